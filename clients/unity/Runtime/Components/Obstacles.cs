using System;
using System.Collections.Generic;
using UnityEngine;

namespace Dtapp
{
    /// <summary>Asks physics about those colliders that belong in the map.</summary>
    internal sealed class Obstacles
    {
        const int MaxResults = 256;

        readonly Collider[] overlaps = new Collider[MaxResults];
        readonly RaycastHit[] hits = new RaycastHit[MaxResults];
        readonly Dictionary<Collider, bool> judged = new Dictionary<Collider, bool>();
        readonly int layers;
        readonly List<DtappDrone> drones;

        public Obstacles(int layers, List<DtappDrone> drones)
        {
            this.layers = layers;
            this.drones = drones;
        }

        /// <summary>Whether any is in the box between two corners.</summary>
        public bool Touch(Vec3 min, Vec3 max)
        {
            Vector3 center = ((min + max) * 0.5).ToVector3(), half = ((max - min) * 0.5).ToVector3();
            int count = Physics.OverlapBoxNonAlloc(
                center, half, overlaps, Quaternion.identity, layers, QueryTriggerInteraction.Ignore);
            for (int index = 0; index < count; index++)
            {
                if (IsObstacle(overlaps[index])) return true;
            }
            // One that did not fit may be an obstacle.
            return count == MaxResults;
        }

        /// <summary>The height of the first surface under a point, or null if there is none.</summary>
        /// <param name="from">The point.</param>
        /// <param name="reach">How far down to look, and how far up for a hill that the point is inside.</param>
        /// <param name="terrain">The height of the last surface, if that is a terrain. A cave's floor is lower.</param>
        public double? SurfaceUnder(Vec3 from, double reach, out double? terrain)
        {
            Vector3 start = (from + new Vec3(0, reach, 0)).ToVector3();
            int count = Physics.RaycastNonAlloc(
                start, Vector3.down, hits, 2 * (float)reach, layers, QueryTriggerInteraction.Ignore);
            double? first = null;
            double last = double.PositiveInfinity;
            terrain = null;
            for (int index = 0; index < count; index++)
            {
                Collider shape = hits[index].collider;
                if (!IsObstacle(shape)) continue;
                double height = hits[index].point.y;
                if (height <= from.Y) first = Math.Max(first ?? height, height);
                if (height >= last) continue;
                last = height;
                // By name, since the type is in a module that a project may have left out.
                terrain = shape.GetType().Name == "TerrainCollider" ? height : (double?)null;
            }
            return first;
        }

        bool IsObstacle(Collider shape)
        {
            bool isObstacle;
            if (!judged.TryGetValue(shape, out isObstacle)) judged[shape] = isObstacle = Judge(shape);
            return isObstacle;
        }

        bool Judge(Collider shape)
        {
            Rigidbody body = shape.attachedRigidbody;
            return (body == null || (body.isKinematic && !drones.Exists(drone => drone.Moves(body))))
                && shape.attachedArticulationBody == null
                && shape.GetComponentInParent<DtappDrone>() == null
                && shape.GetComponentInParent<DtappZone>() == null;
        }
    }
}
