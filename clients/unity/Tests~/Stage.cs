using System;
using Dtapp;
using StandIn;
using UnityEngine;

/// <summary>Builds scenes in the stand-in, and plays them.</summary>
static class Stage
{
    public static T Place<T>(string name, float x, float y, float z) where T : Component, new()
    {
        var placed = new GameObject(name);
        placed.transform.position = new Vector3(x, y, z);
        return placed.AddComponent<T>();
    }

    public static DtappBridge Bridge(Daemon daemon)
    {
        DtappBridge bridge = Place<DtappBridge>("bridge", 0, 0, 0);
        bridge.port = daemon.Port;
        return bridge;
    }

    public static DtappDrone Drone(float x, float y, float z)
    {
        DtappDrone drone = Place<DtappDrone>("Drone(Clone)", x, y, z);
        drone.gameObject.AddComponent<SphereCollider>().radius = 2.5f;
        drone.destination = Place<MonoBehaviour>("destination", 30, 0, z).transform;
        drone.dwell = 1.5f;
        return drone;
    }

    public static void Step(DtappBridge bridge, double seconds = 0.1)
    {
        bridge.Client.Lockstep = true;
        Scene.Step(seconds);
        Check.Until(bridge.Client.Poll, () => bridge.Client.IsSettled);
    }

    public static void Play(DtappBridge bridge, Func<bool> isDone, double stepS = 0.1)
    {
        while (!isDone())
        {
            Check.That(Time.fixedTimeAsDouble < 200, "it never happened: " + string.Join("\n", Scene.Warnings));
            Step(bridge, stepS);
        }
    }

    /// <summary>Plays with a clock that waits for no answer, as in the editor.</summary>
    public static void PlayFreely(Func<bool> isDone) => Check.Until(() => Scene.Step(0.02), isDone);

    public static BoxCollider Box(string name, Vector3 center, Vector3 size)
    {
        BoxCollider box = Place<BoxCollider>(name, center.x, center.y, center.z);
        box.size = size;
        return box;
    }

    /// <summary>A slab with its top at y = 0.</summary>
    public static void Ground() => Box("ground", new Vector3(0, -0.5f, 0), new Vector3(400, 1, 400));

    public static void ExpectNoWarning() => Check.Equal(string.Join("\n", Scene.Warnings), "");
}
