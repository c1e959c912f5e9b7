// As much of UnityEngine as the package uses, written from its scripting reference. Objects have no
// parents and turn only about y, and physics knows a collider only by its bounds.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z)
        {
            this.x = x;
            this.y = y;
            this.z = z;
        }

        public static Vector3 operator +(Vector3 a, Vector3 b) => new Vector3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Vector3 operator *(Vector3 a, float k) => new Vector3(a.x * k, a.y * k, a.z * k);
    }

    public struct Bounds
    {
        public Vector3 center, size;
        public Vector3 min => center + size * -0.5f;
        public Vector3 max => center + size * 0.5f;
    }

    public struct Quaternion
    {
        public static Quaternion identity => default(Quaternion);
    }

    public struct Color
    {
        public static Color cyan, green, red, yellow;
    }

    public struct LayerMask
    {
        int value;
        public static implicit operator int(LayerMask mask) => mask.value;
        public static implicit operator LayerMask(int value) => new LayerMask { value = value };
    }

    public class Object
    {
        public static T FindObjectOfType<T>() where T : Object => StandIn.Scene.Components.OfType<T>().FirstOrDefault();
    }

    public sealed class GameObject : Object
    {
        public GameObject(string name)
        {
            this.name = name;
            transform = AddComponent<Transform>();
        }

        public string name { get; }
        public Transform transform { get; }

        public static GameObject Find(string name) =>
            StandIn.Scene.Components.FirstOrDefault(c => c.name == name)?.gameObject;

        public T AddComponent<T>() where T : Component, new()
        {
            var component = new T { gameObject = this };
            StandIn.Scene.Components.Add(component);
            return component;
        }
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public string name => gameObject.name;
        public Transform transform => gameObject.transform;
        public T GetComponent<T>() =>
            StandIn.Scene.Components.Where(c => c.gameObject == gameObject).OfType<T>().FirstOrDefault();
        public T GetComponentInParent<T>() => GetComponent<T>();
    }

    public class MonoBehaviour : Component
    {
        public bool enabled { get; set; } = true;
    }

    public sealed class Transform : Component
    {
        public Vector3 position { get; set; }
        public Vector3 eulerAngles { get; set; }
        public Vector3 up => new Vector3(0, 1, 0);

        public Vector3 TransformPoint(Vector3 p)
        {
            float sin = (float)Math.Sin(eulerAngles.y * Math.PI / 180);
            float cos = (float)Math.Cos(eulerAngles.y * Math.PI / 180);
            return position + new Vector3(cos * p.x + sin * p.z, p.y, cos * p.z - sin * p.x);
        }
    }

    public sealed class Rigidbody : Component
    {
        public bool isKinematic { get; set; }
        public Vector3 velocity { get; set; }
    }

    public class Collider : Component
    {
        public bool enabled { get; set; } = true;
        public bool isTrigger { get; set; }
        public Rigidbody attachedRigidbody => GetComponent<Rigidbody>();
        public virtual Bounds bounds => new Bounds { center = transform.position };
    }

    public sealed class BoxCollider : Collider
    {
        public Vector3 center { get; set; }
        public Vector3 size { get; set; }
        public override Bounds bounds => new Bounds { center = transform.position + center, size = size };
    }

    public sealed class SphereCollider : Collider
    {
        public float radius { get; set; }
        public override Bounds bounds =>
            new Bounds { center = transform.position, size = new Vector3(2, 2, 2) * radius };
    }

    public sealed class CapsuleCollider : Collider
    {
        public int direction { get; set; }
    }

    public enum QueryTriggerInteraction { Ignore }

    public static class Physics
    {
        public const int DefaultRaycastLayers = -5;

        public static void SyncTransforms()
        {
        }

        public static int OverlapBoxNonAlloc(
            Vector3 center, Vector3 halfExtents, Collider[] results, Quaternion orientation, int mask,
            QueryTriggerInteraction queryTriggerInteraction)
        {
            Func<Bounds, bool> overlaps = b => Math.Abs(b.center.x - center.x) <= b.size.x / 2 + halfExtents.x
                && Math.Abs(b.center.y - center.y) <= b.size.y / 2 + halfExtents.y
                && Math.Abs(b.center.z - center.z) <= b.size.z / 2 + halfExtents.z;
            Collider[] found = StandIn.Scene.Components.OfType<Collider>()
                .Where(c => c.enabled && !c.isTrigger && overlaps(c.bounds)).Take(results.Length).ToArray();
            found.CopyTo(results, 0);
            return found.Length;
        }
    }

    public static class Time
    {
        public static double fixedTimeAsDouble { get; internal set; }
    }

    public static class Debug
    {
        public static void Log(object message, Object context) => StandIn.Scene.Logs.Add(message.ToString());
        public static void LogWarning(object message, Object context) => StandIn.Scene.Warnings.Add(message.ToString());
    }

    public static class Gizmos
    {
        public static Color color { get; set; }
        public static void DrawLine(Vector3 from, Vector3 to) =>
            StandIn.Scene.Drawn.AddRange(new List<Vector3> { from, to });
        public static void DrawWireSphere(Vector3 center, float radius) => StandIn.Scene.Drawn.Add(center);
        public static void DrawWireCube(Vector3 center, Vector3 size) => StandIn.Scene.Drawn.Add(center);
    }

    public sealed class AddComponentMenu : Attribute
    {
        public AddComponentMenu(string menuName) { }
    }

    public sealed class DefaultExecutionOrder : Attribute
    {
        public DefaultExecutionOrder(int order) { this.order = order; }
        public int order { get; }
    }

    public sealed class DisallowMultipleComponent : Attribute { }

    public sealed class RequireComponent : Attribute
    {
        public RequireComponent(Type requiredComponent) { }
    }

    public sealed class TooltipAttribute : Attribute
    {
        public TooltipAttribute(string tooltip) { }
    }
}
