using System;
using System.Collections.Generic;
using System.Linq;
using Dtapp;

/// <summary>Flies mission "m" exactly as planned, and records what it hears.</summary>
sealed class Simulator : IDisposable
{
    public const double StepS = 0.25;

    public readonly DtappClient Client;
    public readonly List<Vec3> Track = new List<Vec3>();
    public readonly List<string> States = new List<string>();
    public readonly List<Notice> Notices = new List<Notice>();
    public readonly List<Refusal> Refusals = new List<Refusal>();
    public double Time;

    public Simulator(Daemon daemon)
    {
        Client = new DtappClient("127.0.0.1", daemon.Port, startNewRun: true) { Lockstep = true };
        Client.Noticed += Notices.Add;
        Client.Refused += Refusals.Add;
        Client.StatusChanged += status =>
        {
            if (status.Mission == "m") States.Add(status.State);
        };
    }

    public void Settle() => Check.Until(Client.Poll, () => Client.IsSettled);

    public void FlyUntil(Func<bool> isDone)
    {
        while (!isDone())
        {
            Check.That(Time < 300, "it never happened");
            Coast(StepS);
            Settle();
        }
    }

    /// <summary>Flies on, and waits for no answer.</summary>
    public void Coast(double seconds)
    {
        for (double end = Time + seconds; Time < end;)
        {
            Client.SetTime(Time += StepS);
            Track.Add(Client.TrajectoryOf("m").Sample(Time).Position);
            Client.Report(new Dictionary<string, Vec3> { ["m"] = Track.Last() });
        }
    }

    public void ExpectNoComplaint()
    {
        string[] usual = { "connected", "disconnected", "new_run" };
        foreach (Notice notice in Notices) Check.That(usual.Contains(notice.Kind), notice.Detail);
    }

    public void Dispose() => Client.Dispose();
}
