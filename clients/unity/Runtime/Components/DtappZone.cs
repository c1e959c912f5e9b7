using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;

namespace Dtapp
{
    /// <summary>A no-fly zone round this object's collider, for as long as both are enabled.</summary>
    [AddComponentMenu("dtapp/Dtapp Zone"), DefaultExecutionOrder(-20), DisallowMultipleComponent]
    [RequireComponent(typeof(Collider))]
    public sealed class DtappZone : MonoBehaviour
    {
        [Tooltip("The zone follows once the collider has moved this many metres. Each change may replan flights.")]
        public float tolerance = 0.25f;

        [Tooltip("Keep the drones' whole spheres off it, as off a building")]
        public bool solid;

        [Tooltip("Keep flights inside it, and close all that is outside")]
        public bool keepIn;

        DtappBridge bridge;
        Collider body;
        string id;
        Zone sent;

        void Start()
        {
            bridge = DtappBridge.Find();
            body = GetComponent<Collider>();
            id = bridge.NewId(name);
            Physics.SyncTransforms();
            // Before the drones start, so that their first plans avoid it.
            FixedUpdate();
        }

        void FixedUpdate()
        {
            if (bridge == null) return;
            if (body == null || !body.enabled)
            {
                OnDisable();
                return;
            }
            Zone zone = Around(body, id);
            zone.Solid = solid;
            zone.KeepIn = keepIn;
            if (sent == null || !zone.IsWithin(tolerance, sent)) bridge.Client.SetZone(sent = zone);
        }

        void OnDisable()
        {
            if (sent != null && bridge != null) bridge.Client.LiftZone(id);
            sent = null;
        }

        void OnDrawGizmos()
        {
            Collider shape = GetComponent<Collider>();
            if (!enabled || shape == null || !shape.enabled) return;
            Zone zone = sent ?? Around(shape, "");
            Vector3[] corners = zone.Outline.Select(corner => corner.ToVector3()).ToArray();
            var height = new Vector3(0, (float)(zone.Ceiling - zone.Floor), 0);
            Gizmos.color = Color.red;
            for (int index = 0; index < corners.Length; index++)
            {
                Vector3 a = corners[index], b = corners[(index + 1) % corners.Length];
                Gizmos.DrawLine(a, b);
                Gizmos.DrawLine(a, a + height);
                Gizmos.DrawLine(a + height, b + height);
            }
        }

        static Zone Around(Collider shape, string id)
        {
            Bounds bounds = shape.bounds;
            var box = shape as BoxCollider;
            if (box != null)
            {
                IEnumerable<Vector3> corners = Corners(box.center, box.size);
                return Zone.Around(id, corners.Select(p => box.transform.TransformPoint(p).ToVec3()));
            }
            var capsule = shape as CapsuleCollider;
            bool isUpright = capsule != null && capsule.direction == 1 && capsule.transform.up.y > 0.9999f;
            bool isFlat = Math.Min(bounds.size.x, bounds.size.y) < Zone.MinThickness;
            if ((isUpright || shape is SphereCollider) && !isFlat)
                return Zone.Cylinder(id, bounds.center.ToVec3(), bounds.size.x / 2, bounds.min.y, bounds.max.y);
            return Zone.Around(id, Corners(bounds.center, bounds.size).Select(p => p.ToVec3()));
        }

        static IEnumerable<Vector3> Corners(Vector3 center, Vector3 size)
        {
            float[] sides = { -0.5f, 0.5f };
            return from x in sides from y in sides from z in sides
                select center + new Vector3(x * size.x, y * size.y, z * size.z);
        }
    }
}
