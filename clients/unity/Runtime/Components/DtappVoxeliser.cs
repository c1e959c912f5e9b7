using System.Collections.Generic;
using UnityEngine;

namespace Dtapp
{
    /// <summary>Sends the scene's colliders as the map. This object marks the middle of the floor.</summary>
    [AddComponentMenu("dtapp/Dtapp Voxeliser"), DefaultExecutionOrder(-50), DisallowMultipleComponent]
    public sealed class DtappVoxeliser : MonoBehaviour
    {
        const int MaxOverlaps = 256;

        [Tooltip("Of the airspace, in metres, along the world's axes")]
        public Vector3 size = new Vector3(200, 40, 200);

        [Tooltip("The side of a voxel, in metres")]
        public float voxelSize = 1;

        [Tooltip("The layers that block. Triggers, drones, zones and bodies that physics moves never do.")]
        public LayerMask layers = Physics.DefaultRaycastLayers;

        /// <summary>Scans the scene, as is done at the start. A map that differs starts a new run.</summary>
        public void Scan()
        {
            Physics.SyncTransforms();
            var overlaps = new Collider[MaxOverlaps];
            var blocks = new Dictionary<Collider, bool>();
            Vector3 origin = transform.position + new Vector3(-size.x / 2, 0, -size.z / 2);
            var map = new VoxelMap(origin.ToVec3(), size.ToVec3(), voxelSize, (min, max) =>
            {
                Vector3 center = ((min + max) * 0.5).ToVector3(), half = ((max - min) * 0.5).ToVector3();
                int count = Physics.OverlapBoxNonAlloc(
                    center, half, overlaps, Quaternion.identity, layers, QueryTriggerInteraction.Ignore);
                for (int index = 0; index < count; index++)
                {
                    bool isObstacle;
                    if (!blocks.TryGetValue(overlaps[index], out isObstacle))
                        blocks[overlaps[index]] = isObstacle = IsObstacle(overlaps[index]);
                    if (isObstacle) return true;
                }
                // One that did not fit may be an obstacle.
                return count == MaxOverlaps;
            });
            DtappBridge.Find().Client.SetMap(map);
        }

        static bool IsObstacle(Collider shape) =>
            (shape.attachedRigidbody == null || shape.attachedRigidbody.isKinematic)
            && shape.GetComponentInParent<DtappDrone>() == null
            && shape.GetComponentInParent<DtappZone>() == null;

        void Start() => Scan();

        void OnDrawGizmosSelected()
        {
            Gizmos.color = Color.green;
            Gizmos.DrawWireCube(transform.position + new Vector3(0, size.y / 2, 0), size);
        }
    }
}
