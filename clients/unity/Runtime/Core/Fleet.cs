using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    /// <summary>The trajectory and the status of each mission, as last heard.</summary>
    internal sealed class Fleet
    {
        /// <summary>As many as the daemon remembers.</summary>
        const int MaxEnded = 10000;

        public readonly Dictionary<string, Trajectory> Trajectories = new Dictionary<string, Trajectory>();
        readonly Dictionary<string, MissionStatus> statuses = new Dictionary<string, MissionStatus>();
        readonly Queue<MissionStatus> ended = new Queue<MissionStatus>();

        public Trajectory TrajectoryOf(string mission) => Find(Trajectories, mission);

        public MissionStatus StatusOf(string mission) => Find(statuses, mission);

        /// <summary>Returns whether it is news. Null withdraws the flight.</summary>
        public bool Update(string mission, Trajectory trajectory)
        {
            if (trajectory == null) return Trajectories.Remove(mission);
            Trajectory old = TrajectoryOf(mission);
            // The revisions that follow a deviation have other reasons, and keep its start.
            if (old != null && old.TakeOff == trajectory.TakeOff) trajectory.StartsInAir |= old.StartsInAir;
            Trajectories[mission] = trajectory;
            return old == null || old.Revision != trajectory.Revision || old.ValidFrom != trajectory.ValidFrom;
        }

        /// <summary>Returns whether it is news.</summary>
        public bool Update(MissionStatus status)
        {
            MissionStatus old = StatusOf(status.Mission);
            if (old?.State == status.State && old.Reason == status.Reason && old.Detail == status.Detail) return false;
            statuses[status.Mission] = status;
            if (status.HasEnded) ended.Enqueue(status);
            if (ended.Count > MaxEnded)
            {
                MissionStatus oldest = ended.Dequeue();
                if (StatusOf(oldest.Mission) == oldest) Forget(oldest.Mission);
            }
            return true;
        }

        public void Forget(string mission)
        {
            Trajectories.Remove(mission);
            statuses.Remove(mission);
        }

        public void ForgetAllBut(Func<string, bool> isKept)
        {
            foreach (string mission in statuses.Keys.Union(Trajectories.Keys).Where(id => !isKept(id)).ToList())
                Forget(mission);
        }

        static T Find<T>(Dictionary<string, T> table, string key) where T : class
        {
            T value;
            return key != null && table.TryGetValue(key, out value) ? value : null;
        }
    }
}
