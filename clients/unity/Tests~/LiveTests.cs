using System;
using System.Linq;
using Dtapp;

/// <summary>The core against the real daemon, in lockstep.</summary>
static class LiveTests
{
    const double Speed = 4.5;
    static readonly Vec3 Hub = new Vec3(10.25, 0, 40.5), Destination = new Vec3(110.75, 6.5, 40.5);

    public static void ANamedDroneReportsItsVelocityBesideABadEntryAndIsThenEnded()
    {
        using (var daemon = new Daemon("--frame ned"))
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.Submit(new Mission("m", Hub, Destination) { Drone = "hawk", Slack = 20, Margin = 1 });
            sim.Settle();
            client.Submit(new Mission("next", Hub, new Vec3(10, 0, 90)));
            sim.Settle();
            Check.That(client.TrajectoryOf("next").TakeOff > 20, "the pad was not held");
            sim.FlyUntil(() => sim.Time >= 8);

            Vec3 stray = client.TrajectoryOf("m").Sample(sim.Time).Position + new Vec3(0, 0, 6), velocity = new Vec3(0, 0, 2);
            var reports = new[]
            {
                new DroneReport { Mission = "next", Position = new Vec3(double.NaN, 0, 0) },
                new DroneReport { Drone = "hawk", Position = stray, Velocity = velocity },
            };
            // So sudden a jump is believed only when it is reported again.
            client.ReportDrones(reports);
            client.ReportDrones(reports);
            sim.Settle();
            Check.Near(client.TrajectoryOf("m").Waypoints[0].Velocity, velocity);
            Check.Equal(sim.Notices.Single(notice => notice.Kind == "bad_input").Mission, "next");

            client.End("m");
            sim.Settle();
            Check.Equal(client.StatusOf("m").Reason, "ended");
        }
    }

    public static void AFlightGoesOnThroughAZoneADroppedConnectionAndARestart()
    {
        using (var daemon = new Daemon("--frame unity"))
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.Submit(Trip("m"));
            sim.Settle();
            sim.FlyUntil(() => sim.Time >= 3);
            Check.Equal(client.StatusOf("m").State, "airborne");

            Vec3 fire = new Vec3(45.5, 0, 40.5), smoke = new Vec3(85.5, 0, 40.5);
            client.SetZone(Zone.Cylinder("fire", fire, 8.5, -1, 99));
            sim.Settle();
            Check.Equal(client.TrajectoryOf("m").Reason, "zone");
            sim.FlyUntil(() => sim.Time >= 5);

            // What is asked for, and what is published, while the connection is down is not lost.
            int revision = client.TrajectoryOf("m").Revision;
            daemon.IsCut = true;
            Check.Until(client.Poll, () => !client.IsConnected);
            daemon.Run("nfz smoke --center 85.5,40.5 --radius 12.5");
            client.Submit(new Mission("offline", new Vec3(10, 0, 90), new Vec3(30, 0, 90)));
            sim.Coast(0.5);
            Check.Equal(client.TrajectoryOf("m").Revision, revision);
            daemon.IsCut = false;
            sim.Settle();
            Check.That(client.TrajectoryOf("m").Revision > revision);
            Check.Equal(client.StatusOf("offline").State, "planned");
            sim.FlyUntil(() => sim.Time >= 9);

            Trajectory before = client.TrajectoryOf("m");
            daemon.Kill();
            Check.Until(client.Poll, () => !client.IsConnected);
            sim.Coast(1);
            daemon.Start("state");
            sim.Settle();
            Check.That(client.TrajectoryOf("m") != before, "it was not caught up with");
            Check.That(client.TrajectoryOf("m").Waypoints.SequenceEqual(before.Waypoints));
            sim.FlyUntil(() => client.StatusOf("m").HasEnded);

            Check.Equal(string.Join(" ", sim.States), "planned airborne completed");
            Check.Near(sim.Track.Last(), Hub);
            Check.That(sim.Track.Any(p => (p - Destination).Length < 1e-6));
            double longestStep = sim.Track.Zip(sim.Track.Skip(1), (a, b) => (b - a).Length).Max();
            Check.That(longestStep <= Speed * Simulator.StepS + 1e-6, "it jumped");
            Check.That(sim.Track.All(p => Apart(p, fire) > 8.5 && Apart(p, smoke) > 12.5), "it entered a zone");
            Check.Equal(sim.Notices.Count(notice => notice.Kind == "connected"), 3);
            sim.ExpectNoComplaint();
        }
    }

    public static void ADaemonThatHasForgottenGetsZonesAndParkedMissionsAgainAndLosesFlyingOnes()
    {
        using (var daemon = new Daemon("--frame ned"))
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            var fire = new Vec3(60, 0, 40.5);
            Mission later = Trip("later");
            later.DepartAt = 500.5;
            client.SetZone(Zone.Cylinder("fire", fire, 8, -1, 99));
            client.Submit(Trip("m"));
            client.Submit(later);
            sim.Settle();
            sim.FlyUntil(() => sim.Time >= 3);
            daemon.Kill();
            Check.Until(client.Poll, () => !client.IsConnected);
            daemon.Start("empty");
            sim.Settle();

            Check.Equal(client.StatusOf("m").State, "lost");
            Check.That(client.TrajectoryOf("m") == null);
            Trajectory flight = client.TrajectoryOf("later");
            Check.Equal(flight.TakeOff, 500.5);
            Check.That(Enumerable.Range(5000, 999)
                .All(tenths => Apart(flight.Sample(tenths / 10.0).Position, fire) > 8));
            sim.ExpectNoComplaint();
        }
    }

    public static void AClockThatDoesNotWaitArrivesWithItsFraction()
    {
        using (var daemon = new Daemon())
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.Lockstep = false;
            Mission mission = Trip("m");
            mission.DepartAt = 20.25;
            client.Submit(mission);
            sim.Settle();
            client.SetTime(20.5);
            Check.That(client.IsSettled, "it asked for an answer");
            Check.Until(client.Poll, () => client.StatusOf("m").State == "airborne");
        }
    }

    public static void BadAndCancelledMissionsEndWithTheirCause()
    {
        using (var daemon = new Daemon())
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.Submit(Trip("never-sent"));
            client.Cancel("never-sent");
            client.Submit(new Mission("nan", Hub, Destination) { Speed = double.NaN });
            client.Submit(new Mission("outside", Hub, new Vec3(-50, 0, 0)));
            client.Submit(Trip("m"));
            Check.Throws<ArgumentException>(() => client.Submit(Trip("m")));
            sim.Settle();
            client.Cancel("m");
            sim.Settle();
            Check.Equal(client.StatusOf("never-sent").State, "cancelled");
            Check.That(client.StatusOf("nan").Detail.Contains("speed"), client.StatusOf("nan").Detail);
            Check.Equal(client.StatusOf("outside").Reason, "off_map");
            Check.Equal(client.StatusOf("m").State, "cancelled");
            Check.That(!client.Trajectories.Any());
        }
    }

    static Mission Trip(string id) => new Mission(id, Hub, Destination) { Speed = Speed, Radius = 0.75, Dwell = 1.5 };

    static double Apart(Vec3 a, Vec3 b) => new Vec3(a.X - b.X, 0, a.Z - b.Z).Length;
}
