using System;
using Dtapp;
using StandIn;
using UnityEngine;
using static Stage;

/// <summary>Where the bridge's clock starts.</summary>
static class ClockTests
{
    public static void ASceneThatIsLoadedLateOrAgainOrBesideAnotherCountsFromItsOwnStart()
    {
        using (var daemon = new Daemon())
        {
            foreach (bool additive in new[] { true, false, false })
            {
                Scene.Step(60);
                Scene.Load(additive);
                double loadedAt = Time.fixedTimeAsDouble;
                Check.That(Math.Abs(TakeOffOfADroneDueAt3(Bridge(daemon)) - loadedAt - 3) < 0.5, additive);
            }
        }
    }

    public static void ABridgeThatAScriptAddsLaterCountsFromTheStartOfItsScene()
    {
        using (var daemon = new Daemon())
        {
            Scene.Step(60);
            Scene.Load();
            Scene.Step(1);
            Check.That(Math.Abs(TakeOffOfADroneDueAt3(Bridge(daemon)) - 63) < 0.5);
        }
    }

    public static void TheClockStaysAtZeroUntilItsOrigin()
    {
        using (var daemon = new Daemon())
        {
            DtappBridge bridge = Bridge(daemon);
            bridge.clockOrigin = 7;
            Check.Equal(bridge.Now, -7);
            Check.That(Math.Abs(TakeOffOfADroneDueAt3(bridge) - 10) < 0.5);
            ExpectNoWarning();
        }
    }

    /// <summary>On the application's clock.</summary>
    static double TakeOffOfADroneDueAt3(DtappBridge bridge)
    {
        DtappDrone drone = Drone(10, 0, 10);
        drone.departAt = 3;
        double deadline = Time.fixedTimeAsDouble + 20;
        while (drone.transform.position.y == 0 && Time.fixedTimeAsDouble < deadline) Step(bridge);
        return Time.fixedTimeAsDouble;
    }
}
