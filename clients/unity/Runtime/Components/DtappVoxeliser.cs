using System;
using UnityEngine;

namespace Dtapp
{
    /// <summary>Sends the scene's colliders as the map. This object stands on the ground, in the middle.</summary>
    [AddComponentMenu("dtapp/Dtapp Voxeliser"), DefaultExecutionOrder(-50), DisallowMultipleComponent]
    public sealed class DtappVoxeliser : MonoBehaviour
    {
        /// <summary>The console is told each time that so many more percent are done.</summary>
        const int ReportedPercent = 25;

        [Tooltip("Of the airspace above this object, in metres, along the world's axes. Lower ground adds to it.")]
        public Vector3 size = new Vector3(200, 40, 200);

        [Tooltip("The side of a voxel, in metres")]
        public float voxelSize = 1;

        [Tooltip("The layers that block. Triggers, drones, zones and bodies that physics moves never do.")]
        public LayerMask layers = Physics.DefaultRaycastLayers;

        [Tooltip("How much of each frame the scan at the start may take")]
        public float millisecondsPerFrame = 10;

        DtappClient client;
        int lastReported = 100;

        /// <summary>How much of the scan is done, from 0 to 1. It is 0 before the first, and 1 between two.</summary>
        public float Progress => (float)(client?.ScanProgress ?? 0);

        /// <summary>
        /// Scans the whole scene before it returns, in place of any scan that is running. A map that
        /// differs starts a new run.
        /// </summary>
        /// <exception cref="ArgumentException">The grid is flat, or larger than the daemon takes.</exception>
        public void Scan()
        {
            VoxelMap map = NewScan().Advance(toTheEnd: true);
            client.SetMap(map);
        }

        /// <summary>The same over several frames, as is done at the start. New missions wait for it.</summary>
        public void BeginScan()
        {
            MapScan scan = NewScan();
            client.BeginScan(scan);
            lastReported = Progress < 1 ? -1 : 100;
        }

        MapScan NewScan()
        {
            DtappBridge bridge = DtappBridge.Find();
            client = bridge.Client;
            Physics.SyncTransforms();
            Vector3 corner = transform.position + new Vector3(-size.x / 2, 0, -size.z / 2);
            var scan = new SceneScan(new Obstacles(layers, bridge.Drones), corner.ToVec3(), size.ToVec3(), voxelSize);
            return new MapScan(scan.Steps(), () => scan.Map, millisecondsPerFrame);
        }

        void Start() => BeginScan();

        void Update()
        {
            int percent = (int)(Progress * 100) / ReportedPercent * ReportedPercent;
            if (percent <= lastReported) return;
            lastReported = percent;
            Debug.Log(FormattableString.Invariant($"dtapp: {percent}% of the scene is scanned"), this);
        }

        void OnDrawGizmosSelected()
        {
            Gizmos.color = Color.green;
            Gizmos.DrawWireCube(transform.position + new Vector3(0, size.y / 2, 0), size);
        }
    }
}
