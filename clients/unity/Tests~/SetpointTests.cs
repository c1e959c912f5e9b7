using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;

/// <summary>The follower, on made-up paths and on the daemon's.</summary>
static class SetpointTests
{
    const double StepS = 1.0 / 256;
    static readonly Vec3 Pad = new Vec3(10, 0, 10), Still = default(Vec3);
    static readonly Vec3 East = new Vec3(1, 0, 0), Up = new Vec3(0, 1, 0), North = new Vec3(0, 0, 1);

    public static void ASharpPathIsSmoothedWithinItsBoundAndRestsOnItsPads()
    {
        Trajectory flight = Path("m", "planned", 1, Pad, 2, Up * 3, East * 3, East * -3, North * 3, Up * -3);
        List<Setpoint> setpoints = Follow(new Follower(Pad), flight, 0, 12);
        ExpectSmooth(setpoints, StepS, maxJerk: 6 * 16);
        // The reversal is the worst that a path can do at 3 m/s.
        double furthest = setpoints.Select((s, n) => (s.Position - flight.Sample(n * StepS).Position).Length).Max();
        Check.That(Math.Abs(furthest - 3.0 / 12) < 1e-9, furthest);
        ExpectRest(setpoints[(int)(0.75 / StepS)], Pad);
        ExpectRest(setpoints[(int)(11.25 / StepS)], Pad + North * 6);
        Check.That(setpoints.All(s => s.Position.Y >= 0), "it dips into the ground");
    }

    public static void StepsOfVelocityBecomeASteadyAcceleration()
    {
        Trajectory flight = Path("m", "planned", 0, Pad, 0.25, East * 0.5, East * 1.5, East * 2.5, East * 3.5);
        foreach (Setpoint setpoint in Follow(new Follower(Pad), flight, 0.25, 0.75))
            Check.Near(setpoint.Acceleration, East * 4);
    }

    public static void ADeviationStartsAtItsVelocityAndSoDoesTheRevisionAfterIt()
    {
        var fleet = new Fleet();
        foreach (string reason in new[] { "deviation", "zone" })
        {
            fleet.Update("m", Path("m", reason, 5, Pad, 2, East * 4, Still));
            foreach (double time in new[] { 4.5, 5, 5.1 })
            {
                Setpoint setpoint = new Follower(Pad).Follow(fleet.TrajectoryOf("m"), time);
                Check.Near(setpoint.Position, Pad + East * (4 * (time - 5)));
                Check.Near(setpoint.Velocity, East * 4);
                Check.Near(setpoint.Acceleration, Still);
            }
        }
    }

    public static void TheHeadingTurnsTheShortWayAtItsRateAndIsSteadyInClimbsAndHovers()
    {
        Trajectory flight =
            Path("m", "planned", 0, Pad, 4, Up * 2 + East * 0.1, East, Still, North * -1, East * -1, Up * -2);
        List<Setpoint> setpoints = Follow(new Follower(Pad, 350) { MaxTurnRate = 45 }, flight, 0, 25);
        ExpectSmooth(setpoints, StepS, maxTurnRate: 45);
        Func<double, Setpoint> at = time => setpoints[(int)(time / StepS)];
        Check.Equal(at(3.75).Heading, 350);
        Check.Equal(at(5).HeadingRate, 45);
        Check.Equal(string.Join(" ", new[] { 7, 11.75, 15, 19, 24 }.Select(time => Math.Round(at(time).Heading, 6))),
            "450 450 540 630 630");
        Check.Equal(new Follower(Pad).MaxTurnRate, 90);
        Check.Throws<ArgumentOutOfRangeException>(() => new Follower(Pad).MaxTurnRate = double.NaN);
    }

    public static void ALandingIsFinishedWhateverFollowsItAndAWithdrawnFlightStops()
    {
        Trajectory first = Path("a", "planned", 1, Pad, 2, East);
        Trajectory second = Path("b", "planned", 3.25, Pad + East * 2, 9, North);
        foreach (Trajectory next in new[] { null, second })
        {
            var follower = new Follower(Pad);
            List<Setpoint> setpoints = Follow(follower, first, 0, 3).Concat(Follow(follower, next, 3, 6)).ToList();
            ExpectSmooth(setpoints, StepS);
            Check.Equal(Math.Round(setpoints.Last().Heading), next == null ? 90 : 0);
            ExpectRest(follower.Follow(null, 6), Pad + East * 2 + (next == null ? Still : North * 2.75));
        }
    }

    public static void ARepeatedOrEarlierTimeDoesNotTurnTheHeading()
    {
        Trajectory flight = Path("m", "planned", 0, Pad, 9, East);
        var follower = new Follower(Pad);
        follower.Follow(flight, 1);
        Setpoint turning = follower.Follow(flight, 1.5);
        Check.That(turning.Heading == 45 && turning.HeadingRate == 90);
        Check.Equal(follower.Follow(flight, 1.5), turning);
        Check.Equal(follower.Follow(flight, 1).Heading, 45);
    }

    public static void ADayLongHoverIsFollowedWithNoAllocation()
    {
        Trajectory flight = Path("m", "hold", 0, Pad, 86400, Still, East);
        var follower = new Follower(Pad, 30);
        Setpoint setpoint = follower.Follow(flight, 0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int second = 1; second < 86400; second++) setpoint = follower.Follow(flight, second);
        long after = GC.GetAllocatedBytesForCurrentThread();
        Check.Equal(after, before);
        ExpectRest(setpoint, Pad);
        Check.Equal(setpoint.Heading, 30);
        Check.That(GC.GetAllocatedBytesForCurrentThread() > after, "allocations are not counted");
    }

    public static void TheDaemonsFlightIsSmoothThroughARevisionAndKeepsNearItsPlan()
    {
        using (var daemon = new Daemon())
        using (var sim = new Simulator(daemon))
        {
            DtappClient client = sim.Client;
            client.Submit(new Mission("m", new Vec3(10, 0, 40), new Vec3(90, 6, 40)) { Dwell = 2 });
            sim.Settle();
            var follower = new Follower(new Vec3(10, 0, 40));
            var setpoints = new List<Setpoint>();
            double furthest = 0;
            sim.FlyUntil(() =>
            {
                if (sim.Time == 6) client.SetZone(Zone.Cylinder("fire", new Vec3(55, 0, 40), 8, -1, 99));
                Trajectory flight = client.TrajectoryOf("m");
                for (double time = sim.Time; time < sim.Time + Simulator.StepS; time += StepS)
                {
                    setpoints.Add(follower.Follow(flight, time));
                    furthest = Math.Max(furthest, (setpoints.Last().Position - flight.Sample(time).Position).Length);
                }
                return sim.Time > flight.Landing + 1;
            });
            Check.Equal(client.TrajectoryOf("m").Reason, "zone");
            ExpectSmooth(setpoints, StepS);
            Check.That(furthest < 0.05, furthest);
            ExpectRest(setpoints.Last(), new Vec3(10, 0, 40));
        }
    }

    /// <summary>Each quantity changes in each step by what its derivative says, and no faster than its limit.</summary>
    internal static void ExpectSmooth(
        List<Setpoint> setpoints, double stepS, double maxTurnRate = 90, double maxJerk = 64)
    {
        for (int step = 1; step < setpoints.Count; step++)
        {
            Setpoint a = setpoints[step - 1], b = setpoints[step];
            double jolt = maxJerk * stepS + 1e-6;
            Check.That((b.Acceleration - a.Acceleration).Length <= jolt, step);
            Vec3 gained = (a.Acceleration + b.Acceleration) * (stepS / 2);
            Check.That((b.Velocity - a.Velocity - gained).Length <= jolt * stepS / 2, step);
            Vec3 flown = (a.Velocity + b.Velocity) * (stepS / 2);
            Check.That((b.Position - a.Position - flown).Length <= jolt * stepS * stepS, step);
            Check.That(Math.Abs(b.Heading - a.Heading - b.HeadingRate * stepS) < 1e-6, step);
            Check.That(Math.Abs(b.HeadingRate) <= maxTurnRate, step);
        }
    }

    static void ExpectRest(Setpoint setpoint, Vec3 position)
    {
        Check.Near(setpoint.Position, position);
        Check.Equal(setpoint.Velocity.Length + setpoint.Acceleration.Length + Math.Abs(setpoint.HeadingRate), 0);
    }

    static List<Setpoint> Follow(Follower follower, Trajectory flight, double from, double until) =>
        Enumerable.Range(0, (int)((until - from) / StepS))
            .Select(n => follower.Follow(flight, from + n * StepS)).ToList();

    /// <summary>Flies each velocity in turn for the same time.</summary>
    static Trajectory Path(string mission, string reason, double start, Vec3 at, double legS, params Vec3[] legs)
    {
        var frame = new Frame("unity");
        var waypoints = new List<Fields>();
        foreach (Vec3 velocity in legs.Concat(new[] { Still }))
        {
            double time = start + waypoints.Count * legS;
            waypoints.Add(
                new Fields { ["t"] = time, ["position"] = frame.Write(at), ["velocity"] = frame.Write(velocity) });
            at += velocity * legS;
        }
        var message = new Fields { ["mission"] = mission, ["reason"] = reason, ["waypoints"] = waypoints };
        return Trajectory.Read(Json.Parse(message.ToJson()), frame);
    }
}
