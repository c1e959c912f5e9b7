using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    /// <summary>
    /// A client of a dtapp daemon's ROS-TCP gateway. No call waits, and any may be made while there
    /// is no connection: the client remembers what is wanted, and tells the daemon when it can.
    /// Use it from one thread, on which <see cref="Poll"/> raises the events.
    /// </summary>
    public sealed partial class DtappClient : IDisposable
    {
        /// <summary>With this many inputs unanswered, times and positions are left out.</summary>
        const int MaxUnansweredReports = 1024;

        readonly Link link;
        readonly Fleet fleet = new Fleet();

        // What is wanted. The lifting of a zone stays until the daemon has answered it.
        readonly Dictionary<string, Request> missions = new Dictionary<string, Request>();
        readonly Dictionary<string, Zone> zones = new Dictionary<string, Zone>();
        readonly Dictionary<string, object> lifts = new Dictionary<string, object>();
        long requestCount;
        double? time;

        /// <summary>Starts to connect, and goes on trying until it is disposed.</summary>
        /// <param name="host">Where the gateway runs.</param>
        /// <param name="port">Its port.</param>
        /// <param name="startNewRun">Whether to clear the daemon on first reaching it.</param>
        public DtappClient(string host = "127.0.0.1", int port = 10000, bool startNewRun = false)
        {
            owesReset = startNewRun;
            link = new Link(host, port);
        }

        /// <summary>The trajectory of this mission has been made, revised or withdrawn.</summary>
        public event Action<string> TrajectoryChanged;

        /// <summary>The status of a mission has changed, whichever client asked for it.</summary>
        public event Action<MissionStatus> StatusChanged;

        /// <summary>The daemon has sent an event, or the connection has come or gone.</summary>
        public event Action<Notice> Noticed;

        /// <summary>Whether there is a connection, and the daemon's state has been caught up with.</summary>
        public bool IsConnected => connection != null && backlog == null;

        /// <summary>
        /// Set it if you wait for <see cref="IsSettled"/> at each step. Otherwise the time gets no
        /// answer, and the daemon allows for its running on during a replan.
        /// </summary>
        public bool Lockstep { get; set; }

        /// <summary>Whether all that gets an answer has had it.</summary>
        public bool IsSettled => IsConnected && unanswered.Count == 0 && !awaitsMap;

        /// <summary>The current revisions of every client's missions.</summary>
        public IEnumerable<Trajectory> Trajectories => fleet.Trajectories.Values;

        /// <summary>The current revision, or null. It stays while the connection is down.</summary>
        public Trajectory TrajectoryOf(string mission) => fleet.TrajectoryOf(mission);

        /// <summary>The mission's status, or null until the daemon has answered.</summary>
        public MissionStatus StatusOf(string mission) => fleet.StatusOf(mission);

        /// <summary>Sets the simulator's time, in seconds. Nothing takes off without it.</summary>
        public void SetTime(double seconds)
        {
            time = seconds;
            bool fitsClockMessage = seconds >= 0 && seconds < int.MaxValue;
            if (IsConnected && !Lockstep && fitsClockMessage) connection.PublishClock(seconds);
            else if (unanswered.Count < MaxUnansweredReports) SendTime();
        }

        /// <summary>Tells where the drones of these missions are at the time last set.</summary>
        public void Report(IEnumerable<KeyValuePair<string, Vec3>> positions) =>
            ReportDrones(positions.Select(drone => new DroneReport { Mission = drone.Key, Position = drone.Value }));

        /// <summary>The same, with velocities or the names of drones.</summary>
        public void ReportDrones(IEnumerable<DroneReport> reports)
        {
            if (!IsConnected || time == null || unanswered.Count >= MaxUnansweredReports) return;
            List<Fields> drones = reports.Select(report => report.Write(frame)).ToList();
            if (drones.Count > 0) Send("telemetry", () => new Fields { ["t"] = time, ["drones"] = drones });
        }

        /// <summary>Asks for a flight. The answer comes as its status, which is "rejected" on a refusal.</summary>
        /// <exception cref="ArgumentException">This client has an open mission with that id.</exception>
        public void Submit(Mission mission)
        {
            if (missions.ContainsKey(mission.Id)) throw new ArgumentException($"mission {mission.Id} is still open");
            // The daemon keeps no mission that it rejected or lost, so this is a new attempt.
            string state = StatusOf(mission.Id)?.State;
            if (state == "rejected" || state == "lost") fleet.Forget(mission.Id);
            var request = new Request { Mission = mission.Copy(), Number = requestCount++, AwaitsMap = awaitsMap };
            missions[mission.Id] = request;
            Send(request);
        }

        /// <summary>Closes a zone, or changes the one with its id.</summary>
        public void SetZone(Zone zone)
        {
            lifts.Remove(zone.Id);
            Send(zones[zone.Id] = zone.PlacedAt(time));
        }

        /// <summary>Opens a zone again, whichever client closed it.</summary>
        public void LiftZone(string id)
        {
            zones.Remove(id);
            SendLift(id, lifts[id] = new object());
        }

        /// <summary>Closes the connection. The daemon keeps its missions and zones.</summary>
        public void Dispose()
        {
            scan = null;
            link.Dispose();
            Disconnect();
        }

        void SendTime()
        {
            if (time != null) Send("clock", () => new Fields { ["t"] = time });
        }

        void Send(Zone zone)
        {
            // On the map before, it could draw a false warning. But a flight on that map needs it now.
            if (scan == null || fleet.Trajectories.Count > 0) Send("nfz", () => zone.Write(frame));
        }

        void SendLift(string id, object lift) => Send("nfz_cancel", () => new Fields { ["id"] = id }, reply =>
        {
            object latest;
            if (lifts.TryGetValue(id, out latest) && latest == lift) lifts.Remove(id);
        });

        void Send(Request request)
        {
            if (request.AwaitsMap) return;
            Send("mission", () => request.Mission.Write(frame, Lift), reply =>
            {
                string id = request.Mission.Id;
                if (!IsOpen(request)) return;
                if (!reply["ok"].IsTrue)
                    Update(new MissionStatus(id, "rejected", reply["reason"].Text, reply["detail"].Text));
                else if (StatusOf(id)?.HasEnded == true) missions.Remove(id);
            });
        }

        Request RequestOf(string mission)
        {
            Request open;
            return mission != null && missions.TryGetValue(mission, out open) ? open : null;
        }

        bool IsOpen(Request request) => RequestOf(request.Mission.Id) == request;

        void Update(MissionStatus status)
        {
            if (status.HasEnded) missions.Remove(status.Mission);
            if (fleet.Update(status)) Raise(() => StatusChanged?.Invoke(status));
        }

        void Update(string mission, Trajectory trajectory)
        {
            if (fleet.Update(mission, trajectory)) Raise(() => TrajectoryChanged?.Invoke(mission));
        }

        void Notify(Notice notice) => Raise(() => Noticed?.Invoke(notice));

        sealed class Request
        {
            /// <summary>As the daemon first had it. Only that is a harmless repeat.</summary>
            public Mission Mission;

            /// <summary>With the changes that were accepted, or null, for a daemon that has forgotten it.</summary>
            public Mission Changed;

            public long Number;
            public bool IsCancelled;

            /// <summary>It and its orders are kept back until the daemon has the map that is being scanned.</summary>
            public bool AwaitsMap;
        }
    }
}
