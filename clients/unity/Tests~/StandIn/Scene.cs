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

        public static void Step(double seconds)
        {
            foreach (MonoBehaviour script in Enabled().Where(Started.Add)) Send(script, "Start");
            Broadcast("FixedUpdate");
            Broadcast("Update");
            Time.fixedTimeAsDouble += seconds;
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
        }

        /// <summary>Leaves Play mode.</summary>
        public static void Stop()
        {
            Broadcast("OnDisable");
            Broadcast("OnDestroy");
            Components.Clear();
            Started.Clear();
            Logs.Clear();
            Warnings.Clear();
            Drawn.Clear();
            Time.fixedTimeAsDouble = 0;
        }

        static List<MonoBehaviour> Enabled() => Components.OfType<MonoBehaviour>().Where(script => script.enabled)
            .OrderBy(script => script.GetType().GetCustomAttribute<DefaultExecutionOrder>()?.order ?? 0).ToList();

        static void Send(MonoBehaviour script, string message) =>
            script.GetType().GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic)?.Invoke(script, null);
    }
}
