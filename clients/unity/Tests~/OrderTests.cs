using System.Collections.Generic;
using System.Linq;
using Dtapp;

/// <summary>Changes, holds and landings against the real daemon, in lockstep.</summary>
static class OrderTests
{
    static readonly Vec3 Hub = new Vec3(10, 0, 40), Destination = new Vec3(110, 6, 40), Other = new Vec3(60.5, 3, 80);

    public static void AFlightIsRedirectedHeldResumedAndLanded()
    {
        using (var daemon = new Daemon("--frame ned"))
        using (Simulator sim = Flying(daemon))
        {
            DtappClient client = sim.Client;
            var heard = new List<string>();
            client.TrajectoryChanged += mission => heard.Add(client.TrajectoryOf(mission).Reason);
            client.Change("m", Other, deliverBy: 200.5, priority: -3);
            sim.Settle();
            Check.That(Visits(client.TrajectoryOf("m"), Other) && !Visits(client.TrajectoryOf("m"), Destination));
            client.Hold("m");
            client.Hold("m");
            sim.FlyUntil(() => sim.Time >= 20);
            Check.Equal(Standing(client), "airborne hold");
            Check.Near(client.TrajectoryOf("m").Sample(80000).Position, sim.Track.Last());
            client.Resume("m");
            sim.FlyUntil(() => sim.Time >= 24);
            client.Land("m");
            sim.FlyUntil(() => client.StatusOf("m").HasEnded);
            Check.Equal(Standing(client), "cancelled landed");
            Check.Equal(string.Join(" ", heard), "updated hold resumed land");
            Check.Equal(Refusals(sim), "");
            sim.ExpectNoComplaint();
        }
    }

    public static void EachRefusalComesWithItsReasonAndChangesNothing()
    {
        using (var daemon = new Daemon())
        using (Simulator sim = Flying(daemon, endurance: 60))
        {
            DtappClient client = sim.Client;
            Trajectory before = client.TrajectoryOf("m");
            client.Submit(new Mission("weak", new Vec3(10, 0, 90), Destination) { Endurance = 5.5 });
            client.Submit(new Mission("parked", new Vec3(10, 0, 90), Other) { DepartAt = 500 });
            client.Change("m");
            client.Change("m", new Vec3(-50, 0, 0));
            client.Change("m", deliverBy: 6);
            client.Change("m", new Vec3(190, 6, 190));
            client.Resume("nobody");
            client.Land("parked");
            client.Cancel("parked");
            client.Hold("parked");
            sim.Settle();
            Check.Equal(Standing(client, "weak"), "rejected endurance");
            Check.Equal(Refusals(sim), "m change bad_input, m change off_map, m change deadline, m change endurance, "
                + "nobody resume unknown_id, parked land not_airborne, parked hold too_late");
            Check.That(sim.Refusals.All(refusal => refusal.Detail != ""));
            Check.That(client.TrajectoryOf("m") == before);
        }
    }

    public static void OrdersGivenWithNoLinkArriveInTheOrderOfTheCalls()
    {
        using (var daemon = new Daemon())
        using (Simulator sim = Flying(daemon))
        {
            DtappClient client = sim.Client;
            Cut(daemon, sim);
            client.Hold("m");
            client.Change("m", new Vec3(60, 0, 10));
            client.Change("m", Other);
            client.Resume("m");
            client.Hold("new");
            client.Submit(new Mission("new", new Vec3(10, 0, 90), new Vec3(30, 0, 90)) { DepartAt = 50 });
            client.Land("new");
            daemon.IsCut = false;
            sim.Settle();
            Check.Equal(Refusals(sim), "new hold unknown_id, new land not_airborne");
            Check.That(Visits(client.TrajectoryOf("m"), Other) && client.TrajectoryOf("m").Landing < 100);
        }
    }

    public static void AnOrderWhoseAnswerWasLostIsHarmlessToRepeat()
    {
        using (var daemon = new Daemon())
        using (Simulator sim = Flying(daemon))
        {
            daemon.IsMute = true;
            sim.Client.Change("m", Other);
            Check.Until(sim.Client.Poll, () => daemon.Run("watch --once --json").Contains("\"updated\""));
            Cut(daemon, sim);
            daemon.IsMute = daemon.IsCut = false;
            sim.Settle();
            Check.Equal(sim.Client.TrajectoryOf("m").Revision, 2);
            Check.Equal(Refusals(sim), "");
            sim.ExpectNoComplaint();
        }
    }

    public static void ARestartUndoesNoOrderThatWasAnswered()
    {
        using (var daemon = new Daemon())
        using (Simulator sim = Flying(daemon))
        {
            DtappClient client = sim.Client;
            client.Change("m", Other);
            client.Cancel("m");
            client.Hold("m");
            sim.FlyUntil(() => sim.Time >= 10);
            Trajectory held = client.TrajectoryOf("m");
            Restart(daemon, sim, "state");
            Check.Equal(Standing(client), "airborne hold");
            Check.Equal(client.TrajectoryOf("m").Revision, held.Revision);
            client.Resume("m");
            sim.FlyUntil(() => client.StatusOf("m").HasEnded);
            Check.Near(sim.Track.Last(), Hub);
            sim.ExpectNoComplaint();
        }
    }

    public static void ADaemonThatHasForgottenGetsAParkedMissionAsChangedAndStillHeld()
    {
        using (var daemon = new Daemon())
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.SetTime(0);
            client.Submit(new Mission("m", Hub, Destination) { DepartAt = 5 });
            client.Change("m", Other);
            client.Change("m", new Vec3(-50, 0, 0));
            client.Hold("m");
            sim.Settle();
            foreach (string state in new[] { "state", "empty", "empty" })
            {
                Restart(daemon, sim, state);
                Check.Equal(Standing(client), "held hold");
                Check.That(client.TrajectoryOf("m") == null);
            }
            Cut(daemon, sim);
            client.Resume("m");
            Restart(daemon, sim, "another");
            Check.That(Visits(client.TrajectoryOf("m"), Other));
            Check.Equal(Refusals(sim), "m change off_map");
        }
    }

    public static void ChangesThatPileUpWithNoLinkAreRefusedButALandingIsNot()
    {
        using (var daemon = new Daemon())
        using (Simulator sim = Flying(daemon))
        {
            Cut(daemon, sim);
            for (int count = 0; count <= 1024; count++) sim.Client.Change("m", priority: 1);
            sim.Client.Land("m");
            daemon.IsCut = false;
            sim.Settle();
            Check.Equal(Refusals(sim), "m change overload");
            Check.Equal(sim.Client.TrajectoryOf("m").Reason, "land");
        }
    }

    /// <summary>With mission "m" five seconds on its way.</summary>
    static Simulator Flying(Daemon daemon, double? endurance = null)
    {
        var sim = new Simulator(daemon);
        sim.Client.Submit(new Mission("m", Hub, Destination) { Dwell = 1, Endurance = endurance });
        sim.Settle();
        sim.FlyUntil(() => sim.Time >= 5);
        return sim;
    }

    static void Cut(Daemon daemon, Simulator sim)
    {
        daemon.IsCut = true;
        Check.Until(sim.Client.Poll, () => !sim.Client.IsConnected);
    }

    static void Restart(Daemon daemon, Simulator sim, string state)
    {
        Cut(daemon, sim);
        daemon.Kill();
        daemon.Start(state);
        sim.Settle();
    }

    static bool Visits(Trajectory flight, Vec3 point) => flight.Waypoints.Any(w => (w.Position - point).Length < 1e-6);

    static string Standing(DtappClient client, string mission = "m") =>
        $"{client.StatusOf(mission).State} {client.StatusOf(mission).Reason}";

    static string Refusals(Simulator sim) =>
        string.Join(", ", sim.Refusals.Select(refusal => $"{refusal.Mission} {refusal.Order} {refusal.Reason}"));
}
