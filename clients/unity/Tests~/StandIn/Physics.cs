// Colliders, and queries on them. A terrain is a skin with nothing under it, as in Unity. Any other
// collider is known only by its bounds.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
    public class Collider : Component
    {
        public bool enabled { get; set; } = true;
        public bool isTrigger { get; set; }
        public Rigidbody attachedRigidbody => GetComponentInParent<Rigidbody>();
        public ArticulationBody attachedArticulationBody => GetComponentInParent<ArticulationBody>();
        public virtual Bounds bounds => new Bounds { center = transform.position };

        internal virtual bool Overlaps(Vector3 center, Vector3 half)
        {
            Bounds b = bounds;
            return Math.Abs(b.center.x - center.x) <= b.size.x / 2 + half.x
                && Math.Abs(b.center.y - center.y) <= b.size.y / 2 + half.y
                && Math.Abs(b.center.z - center.z) <= b.size.z / 2 + half.z;
        }

        /// <summary>The height of its top over or under this point, if it has one there.</summary>
        internal virtual float? TopAt(Vector3 p) =>
            Overlaps(p, new Vector3(0, float.PositiveInfinity, 0)) ? bounds.max.y : (float?)null;
    }

    public sealed class BoxCollider : Collider
    {
        public Vector3 center { get; set; }
        public Vector3 size { get; set; }

        public override Bounds bounds
        {
            get
            {
                Vector3 edges = Vector3.Scale(size, transform.localScale);
                Vector3 reach = Reach(edges.x, 0, 0) + Reach(0, edges.y, 0) + Reach(0, 0, edges.z);
                return new Bounds { center = transform.TransformPoint(center), size = reach };
            }
        }

        Vector3 Reach(float x, float y, float z)
        {
            Vector3 edge = transform.rotation * new Vector3(x, y, z);
            return new Vector3(Math.Abs(edge.x), Math.Abs(edge.y), Math.Abs(edge.z));
        }
    }

    public sealed class SphereCollider : Collider
    {
        public float radius { get; set; }
        public override Bounds bounds => new Bounds { center = transform.position, size = Vector3.one * (2 * radius) };
    }

    public sealed class CapsuleCollider : Collider
    {
        public int direction { get; set; }
    }

    public sealed class MeshCollider : Collider
    {
        /// <summary>In place of a mesh.</summary>
        public Vector3 SizeOfBounds;

        public override Bounds bounds => new Bounds { center = transform.position, size = SizeOfBounds };
    }

    public sealed class TerrainCollider : Collider
    {
        /// <summary>In place of a heightmap: the height at a world x and z. It has samples at whole metres.</summary>
        public Func<float, float, float> Height;

        /// <summary>How far it reaches from the world's origin, along x and z.</summary>
        public float Reach = 1000;

        internal override float? TopAt(Vector3 p) =>
            Math.Max(Math.Abs(p.x), Math.Abs(p.z)) <= Reach ? Height(p.x, p.z) : (float?)null;

        internal override bool Overlaps(Vector3 center, Vector3 half)
        {
            bool reachesBottom = false, staysUnderTop = false;
            foreach (float x in Samples(center.x, half.x))
            {
                foreach (float z in Samples(center.z, half.z))
                {
                    float height = Height(x, z);
                    reachesBottom |= height >= center.y - half.y;
                    staysUnderTop |= height <= center.y + half.y;
                    if (reachesBottom && staysUnderTop) return true;
                }
            }
            return false;
        }

        IEnumerable<float> Samples(float center, float half)
        {
            float from = Math.Max(center - half, -Reach), to = Math.Min(center + half, Reach);
            for (float at = from; at < to; at = (float)Math.Floor(at) + 1) yield return at;
            if (from <= to) yield return to;
        }
    }

    public enum QueryTriggerInteraction { Ignore }

    public struct RaycastHit
    {
        public Collider collider;
        public Vector3 point;
    }

    public static class Physics
    {
        public const int DefaultRaycastLayers = -5, AllLayers = -1;

        public static Vector3 gravity => new Vector3(0, -9.81f, 0);

        internal static IEnumerable<Collider> Solids => StandIn.Scene.Colliders.Where(c => c.enabled && !c.isTrigger);

        public static void SyncTransforms()
        {
        }

        public static Collider[] OverlapBox(
            Vector3 center, Vector3 halfExtents, Quaternion orientation, int mask,
            QueryTriggerInteraction queryTriggerInteraction)
        {
            StandIn.Scene.Queries++;
            return Solids.Where(c => c.Overlaps(center, halfExtents)).ToArray();
        }

        public static int OverlapBoxNonAlloc(
            Vector3 center, Vector3 halfExtents, Collider[] results, Quaternion orientation, int mask,
            QueryTriggerInteraction queryTriggerInteraction) =>
            Fill(results, OverlapBox(center, halfExtents, orientation, mask, queryTriggerInteraction));

        /// <summary>The hits are in no order, and a collider that holds the origin is not among them.</summary>
        public static int RaycastNonAlloc(
            Vector3 origin, Vector3 direction, RaycastHit[] results, float maxDistance, int mask,
            QueryTriggerInteraction queryTriggerInteraction)
        {
            if (direction.y != -1) throw new NotSupportedException("the stand-in casts rays only straight down");
            StandIn.Scene.Queries++;
            return Fill(results,
                from shape in Solids
                let top = shape.TopAt(origin)
                where top <= origin.y && top >= origin.y - maxDistance
                select new RaycastHit { collider = shape, point = new Vector3(origin.x, top.Value, origin.z) });
        }

        static int Fill<T>(T[] results, IEnumerable<T> found)
        {
            int count = 0;
            foreach (T item in found.Take(results.Length)) results[count++] = item;
            return count;
        }
    }
}
