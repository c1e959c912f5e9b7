using System;
using System.Collections.Generic;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEngine;

namespace Dtapp
{
    /// <summary>The scene's one connection to the daemon. It sends the clock and the drones' positions.</summary>
    [AddComponentMenu("dtapp/Dtapp Bridge"), DefaultExecutionOrder(-100), DisallowMultipleComponent]
    public sealed class DtappBridge : MonoBehaviour
    {
        /// <summary>Leaves room for a number within the 64 characters of an id.</summary>
        const int MaxStemLength = 50;

        [Tooltip("Where `dtapp serve --ros-tcp` or `dtapp gateway` listens")]
        public string host = "127.0.0.1";

        [Tooltip("Its port")]
        public int port = 10000;

        [Tooltip("Clear the daemon's missions and zones when the scene starts")]
        public bool resetOnPlay = true;

        [Tooltip("Seconds between reports of the drones' positions")]
        public float telemetryPeriod = 0.1f;

        [Tooltip("Seconds after the scene's start at which the daemon's clock starts. Until then it stays at 0.")]
        public double clockOrigin;

        internal readonly List<DtappDrone> Drones = new List<DtappDrone>();
        readonly HashSet<string> ids = new HashSet<string>();
        DtappClient client;
        double nextReport;
        double? sceneStart;

        /// <summary>
        /// The time of this fixed step on the daemon's clock, which trajectories, zones and deadlines use.
        /// It is negative until the clock starts.
        /// </summary>
        public double Now => Time.fixedTimeAsDouble - SceneStart - clockOrigin;

        /// <summary>The client. It connects when first used, so a script may set the address until then.</summary>
        public DtappClient Client
        {
            get
            {
                if (client != null) return client;
                client = new DtappClient(host, port, resetOnPlay);
                SendTime();
                client.Noticed += Log;
                return client;
            }
        }

        /// <summary>On the application's clock. It is kept, for a bridge that outlives its scene.</summary>
        double SceneStart => sceneStart ?? (sceneStart = FindSceneStart()).Value;

        internal static DtappBridge Find()
        {
            DtappBridge bridge = FindAnyObjectByType<DtappBridge>();
            if (bridge == null) throw new InvalidOperationException("dtapp: add a Dtapp Bridge to the scene");
            return bridge;
        }

        /// <summary>A valid id like this name, which no other object of the scene has.</summary>
        internal string NewId(string objectName)
        {
            string stem = Regex.Replace(objectName, "[^A-Za-z0-9_-]+", "_");
            stem = stem == "" ? "_" : stem.Substring(0, Math.Min(stem.Length, MaxStemLength));
            string id = stem;
            for (int number = 2; !ids.Add(id); number++) id = FormattableString.Invariant($"{stem}-{number}");
            return id;
        }

        /// <summary>
        /// A scene that is still loading starts now. The engine's own count would leave out an additive
        /// one, and serves only for a bridge that a script adds later.
        /// </summary>
        double FindSceneStart() => gameObject.scene.isLoaded
            ? Time.timeAsDouble - Time.timeSinceLevelLoadAsDouble
            : Time.fixedTimeAsDouble;

        void SendTime() => client.SetTime(Math.Max(Now, 0));

        void Awake() => sceneStart = SceneStart;

        void FixedUpdate()
        {
            Client.Receive();
            SendTime();
            if (Time.fixedTimeAsDouble < nextReport) return;
            nextReport = Time.fixedTimeAsDouble + telemetryPeriod;
            Client.ReportDrones(Drones
                .Where(drone => drone.reportTelemetry)
                .Select(drone => drone.Report())
                .Where(report => report != null));
        }

        // With a time scale of 0 there is no FixedUpdate. A scan gets its one slice of the frame here.
        void Update() => Client.Poll();

        void OnDestroy() => client?.Dispose();

        void OnDrawGizmos()
        {
            if (client == null) return;
            double now = Now;
            foreach (Trajectory flight in client.Trajectories.Where(flight => flight.Landing > now))
            {
                Gizmos.color = flight.Revision == 1 ? Color.cyan : Color.yellow;
                Vector3 from = flight.Sample(now).Position.ToVector3();
                foreach (Waypoint waypoint in flight.Waypoints.Where(waypoint => waypoint.Time > now))
                {
                    Vector3 to = waypoint.Position.ToVector3();
                    Gizmos.DrawLine(from, to);
                    from = to;
                }
            }
        }

        void Log(Notice notice)
        {
            // The console takes <…> for markup.
            string text = $"dtapp: {notice.Kind} {notice.Detail}".Replace("<", "<\u200b");
            if (notice.Kind == "connected" || notice.Kind == "new_run") Debug.Log(text, this);
            else Debug.LogWarning(text, this);
        }
    }
}
