using System.Collections.Generic;
using System.Linq;
using System.Reflection;
using UnityEngine;

namespace StandIn
{
    /// <summary>The engine's loop: it sends components their messages, in their order of execution.</summary>
    public static class Scene
    {
        public static readonly List<Component> Components = new List<Component>();
        public static readonly List<string> Logs = new List<string>(), Warnings = new List<string>();
        public static readonly List<Vector3> Drawn = new List<Vector3>();
        static readonly HashSet<MonoBehaviour> Started = new HashSet<MonoBehaviour>();
        internal static readonly List<Collider> Colliders = new List<Collider>();

        /// <summary>How often physics has been asked about a box or a ray.</summary>
        public static long Queries;

        /// <summary>Objects that are made before a scene's first step are part of its file.</summary>
        internal static bool IsLoading = true;

        /// <summary>One fixed step, and a frame halfway to the next.</summary>
        public static void Step(double seconds)
        {
            IsLoading = false;
            List<Rigidbody> bodies = Components.OfType<Rigidbody>().ToList();
            bodies.ForEach(body => body.UndoInterpolation());
            foreach (MonoBehaviour script in Enabled().Where(Started.Add)) Send(script, "Start");
            Broadcast("FixedUpdate");
            bodies.ForEach(body => body.Simulate((float)seconds));
            Time.SinceFixedStep = seconds / 2;
            Broadcast("Update");
            Time.SinceFixedStep = 0;
            Time.fixedTimeAsDouble += seconds;
        }

        /// <summary>Starts to load a scene, beside the present one or in its place. The clock runs on.</summary>
        public static void Load(bool additive = false)
        {
            IsLoading = true;
            if (additive) return;
            Broadcast("OnDisable");
            Broadcast("OnDestroy");
            Components.Clear();
            Colliders.Clear();
            Started.Clear();
            Time.LevelLoadedAt = Time.fixedTimeAsDouble;
        }

        internal static void Add(Component component)
        {
            Components.Add(component);
            if (component is Collider) Colliders.Add((Collider)component);
            if (component is MonoBehaviour) Send((MonoBehaviour)component, "Awake");
        }

        public static void Broadcast(string message) => Enabled().ForEach(script => Send(script, message));

        public static void Disable(MonoBehaviour script)
        {
            script.enabled = false;
            Send(script, "OnDisable");
        }

        public static void Destroy(MonoBehaviour script)
        {
            Disable(script);
            Send(script, "OnDestroy");
            Components.RemoveAll(component => component.gameObject == script.gameObject);
            Colliders.RemoveAll(component => component.gameObject == script.gameObject);
        }

        /// <summary>Leaves Play mode.</summary>
        public static void Stop()
        {
            Time.fixedTimeAsDouble = 0;
            Load();
            Logs.Clear();
            Warnings.Clear();
            Drawn.Clear();
            Queries = 0;
        }

        static List<MonoBehaviour> Enabled() => Components.OfType<MonoBehaviour>().Where(script => script.enabled)
            .OrderBy(script => script.GetType().GetCustomAttribute<DefaultExecutionOrder>()?.order ?? 0).ToList();

        static void Send(MonoBehaviour script, string message) =>
            script.GetType().GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic)?.Invoke(script, null);
    }
}
