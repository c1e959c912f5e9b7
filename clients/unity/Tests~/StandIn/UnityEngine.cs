// As much of UnityEngine as the package uses, written from its scripting reference. What Unity 6 has
// made obsolete is so here. A parent's scale does not reach its children.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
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
        [Obsolete("Use FindAnyObjectByType")]
        public static T FindObjectOfType<T>() where T : Object => FindAnyObjectByType<T>();

        public static T FindAnyObjectByType<T>() where T : Object =>
            StandIn.Scene.Components.OfType<T>().FirstOrDefault();
    }

    public sealed class GameObject : Object
    {
        internal readonly List<Component> Components = new List<Component>();

        public GameObject(string name)
        {
            this.name = name;
            transform = AddComponent<Transform>();
        }

        public string name { get; }
        public Transform transform { get; }
        public SceneManagement.Scene scene => default(SceneManagement.Scene);

        public static GameObject Find(string name) =>
            StandIn.Scene.Components.FirstOrDefault(c => c.name == name)?.gameObject;

        public T AddComponent<T>() where T : Component, new()
        {
            var component = new T { gameObject = this };
            Components.Add(component);
            StandIn.Scene.Add(component);
            return component;
        }
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public string name => gameObject.name;
        public Transform transform => gameObject.transform;
        public T GetComponent<T>() => gameObject.Components.OfType<T>().FirstOrDefault();

        public T GetComponentInParent<T>() where T : class =>
            GetComponent<T>() ?? transform.parent?.GetComponentInParent<T>();

        public T[] GetComponentsInChildren<T>() =>
            StandIn.Scene.Components.Where(c => c.transform.IsChildOf(transform)).OfType<T>().ToArray();
    }

    public class MonoBehaviour : Component
    {
        public bool enabled { get; set; } = true;
    }

    public sealed class Transform : Component
    {
        Vector3 localPosition;
        Quaternion localRotation = Quaternion.identity;

        /// <summary>Whether a script has moved it since physics last did.</summary>
        internal bool WasSet;

        public Transform parent { get; private set; }
        public Vector3 localScale { get; set; } = Vector3.one;
        public Vector3 up => rotation * Vector3.up;
        public int childCount => Children.Count();

        public Vector3 position
        {
            get { return parent == null ? localPosition : parent.position + parent.rotation * localPosition; }
            set
            {
                localPosition =
                    parent == null ? value : Quaternion.Inverse(parent.rotation) * (value - parent.position);
                WasSet = true;
            }
        }

        public Quaternion rotation
        {
            get { return parent == null ? localRotation : parent.rotation * localRotation; }
            set
            {
                localRotation = parent == null ? value : Quaternion.Inverse(parent.rotation) * value;
                WasSet = true;
            }
        }

        public Vector3 eulerAngles
        {
            get { return rotation.eulerAngles; }
            set { rotation = Quaternion.Euler(value); }
        }

        IEnumerable<Transform> Children => StandIn.Scene.Components.OfType<Transform>().Where(t => t.parent == this);

        public Transform GetChild(int index) => Children.ElementAt(index);
        public bool IsChildOf(Transform other) => this == other || parent?.IsChildOf(other) == true;
        public Vector3 TransformPoint(Vector3 p) => position + rotation * Vector3.Scale(p, localScale);

        public void SetParent(Transform next)
        {
            Vector3 place = position;
            Quaternion facing = rotation;
            parent = next;
            position = place;
            rotation = facing;
        }
    }

    public static class Time
    {
        public static double fixedTimeAsDouble { get; internal set; }

        /// <summary>It is the fixed time during a fixed step, and a little later in the frame after it.</summary>
        public static double timeAsDouble => fixedTimeAsDouble + SinceFixedStep;

        public static double timeSinceLevelLoadAsDouble => timeAsDouble - LevelLoadedAt;

        internal static double SinceFixedStep, LevelLoadedAt;
    }

    public static class Application
    {
        public static string streamingAssetsPath { get; set; }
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

namespace UnityEngine.SceneManagement
{
    public struct Scene
    {
        public bool isLoaded => !StandIn.Scene.IsLoading;
    }
}
