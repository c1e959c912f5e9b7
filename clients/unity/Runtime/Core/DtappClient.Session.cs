using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    // The life of a connection: handshake, catch-up, and bringing the daemon back to what is wanted.
    public sealed partial class DtappClient
    {
        const string In = "/dtapp/in/", Out = "/dtapp/out/";

        /// <summary>The daemon takes a larger step back of the clock for a new run.</summary>
        const double RestartStepS = 1;

        /// <summary>The gateway answers in order, so `info` comes after the state of the others.</summary>
        static readonly string[] Subscriptions = { "reply", "event", "trajectory", "status", "info" };

        /// <summary>What to do with each reply that is due. They come in the order of the inputs.</summary>
        readonly Queue<Action<Json>> unanswered = new Queue<Action<Json>>();

        /// <summary>Events wait until the state is whole, so that a handler may call us, or throw.</summary>
        readonly Queue<Action> unraised = new Queue<Action>();

        Connection connection;

        /// <summary>The outputs that have come while catching up; null at other times.</summary>
        List<Arrival> backlog;

        Frame frame;
        double run;
        bool owesReset;
        string lastFailure;

        /// <summary>Takes in what has arrived, and raises the events. Call it every step.</summary>
        public void Poll()
        {
            AdvanceScan(toTheEnd: false);
            Receive();
        }

        /// <summary>The same without a slice of the scan, for a caller that runs many times in a frame.</summary>
        internal void Receive()
        {
            Arrival arrival;
            for (int taken = 0; taken < Link.MaxQueued && link.TryTake(out arrival); taken++) Handle(arrival);
            while (unraised.Count > 0) unraised.Dequeue()();
        }

        void Raise(Action raise) => unraised.Enqueue(raise);

        void Handle(Arrival arrival)
        {
            if (arrival.Failure != null)
            {
                Disconnect();
                if (arrival.Failure != lastFailure) Notify(new Notice("disconnected", lastFailure = arrival.Failure));
            }
            else if (arrival.Topic == "__handshake")
            {
                connection = arrival.Connection;
                backlog = new List<Arrival>();
                foreach (string name in Subscriptions) connection.Subscribe(Out + name);
            }
            else if (arrival.Connection != connection)
            {
                // What was still queued when the client was disposed.
            }
            else if (arrival.Topic == "__error") Notify(new Notice("gateway_error", arrival.Message["text"].Text));
            else if (arrival.Topic == Out + "info") Greet(arrival.Message);
            else if (arrival.Topic == Out + "reply") unanswered.Dequeue()(arrival.Message);
            else if (backlog != null) backlog.Add(arrival);
            else
            {
                if (arrival.Message["run"].Number != run)
                {
                    run = arrival.Message["run"].Number;
                    Reconcile(new HashSet<string>());
                }
                Apply(arrival);
            }
        }

        void Disconnect()
        {
            connection?.Dispose();
            connection = null;
            backlog = null;
            unanswered.Clear();
        }

        void Greet(Json info)
        {
            frame = new Frame(info["frame"].Text);
            run = info["run"].Number;
            // Our clock would start a new run anyway, and the old one may have used our ids.
            owesReset |= info["t"].Number - time > RestartStepS;
            if (!owesReset)
            {
                CatchUp();
                return;
            }
            connection.Publish(In + "reset", new Fields());
            unanswered.Enqueue(reply =>
            {
                owesReset = false;
                CatchUp();
            });
        }

        void CatchUp()
        {
            run = backlog.Select(output => output.Message["run"].Number).Concat(new[] { run }).Max();
            List<Arrival> outputs = backlog.Where(output => output.Message["run"].Number == run).ToList();
            backlog = null;
            lastFailure = null;
            Notify(new Notice("connected", ""));
            SendMap();
            Reconcile(new HashSet<string>(
                outputs.Where(output => output.Topic == Out + "status")
                    .Select(output => output.Message["mission"].Text)));
            outputs.ForEach(Apply);
        }

        /// <summary>Repeats what is wanted to a daemon that knows these missions. A repeat is harmless.</summary>
        void Reconcile(HashSet<string> known)
        {
            List<Request> requests = missions.Values.OrderBy(request => request.Number).ToList();
            List<Request> unknown = requests.Where(request => !known.Contains(request.Mission.Id)).ToList();
            List<Request> lost = unknown.Where(request => TrajectoryOf(request.Mission.Id)?.TakeOff <= time).ToList();
            foreach (Request request in unknown.Except(lost)) Restore(request);
            foreach (string mission in fleet.Trajectories.Keys.Where(id => !known.Contains(id)).ToList())
                Update(mission, null);
            fleet.ForgetAllBut(id => known.Contains(id) || StatusOf(id)?.HasEnded == true);
            // To ask again would plan from the hub, where the drone no longer is.
            foreach (Request request in lost)
                Update(new MissionStatus(request.Mission.Id, "lost", "", "the daemon no longer knows this flight"));

            SendTime();
            foreach (KeyValuePair<string, object> lift in lifts) SendLift(lift.Key, lift.Value);
            SendZones();
            Repeat(requests, orders);
        }

        void SendZones()
        {
            foreach (Zone zone in zones.Values.Where(zone => !(zone.End > 0 && zone.End <= time))) Send(zone);
        }

        /// <summary>Readies what a daemon that has forgotten a mission on the ground needs to be told.</summary>
        void Restore(Request request)
        {
            request.Mission = request.Changed ?? request.Mission;
            MissionStatus status = StatusOf(request.Mission.Id);
            if (status == null) return;
            if (request.IsCancelled) Update(new MissionStatus(status.Mission, "cancelled", "cancelled", ""));
            // The hold comes straight after the mission, and so before a resumption that has no answer yet.
            else if (status.State == "held" && status.Reason == "hold")
                orders.Add(Command(status.Mission, "hold", request.Number));
        }

        /// <summary>Sends the missions that are still wanted, and the orders, in the order of the calls.</summary>
        void Repeat(IEnumerable<Request> requests, IEnumerable<Order> unsent)
        {
            var waiting = new Queue<Order>(unsent.OrderBy(order => order.Number));
            foreach (Request request in requests.Where(request => IsOpen(request) && !request.IsCancelled))
            {
                while (waiting.Count > 0 && waiting.Peek().Number < request.Number) Send(waiting.Dequeue());
                Send(request);
            }
            foreach (Order order in waiting) Send(order);
        }

        void Apply(Arrival output)
        {
            Json json = output.Message;
            string mission = json["mission"].Text;
            switch (output.Topic)
            {
                case Out + "trajectory":
                    Update(mission, Trajectory.Read(json, frame));
                    break;
                case Out + "status":
                    Update(new MissionStatus(mission, json["state"].Text, json["reason"].Text, json["detail"].Text));
                    break;
                case Out + "event":
                    Notify(new Notice(json["kind"].Text, json["detail"].Text, mission, json["zone"].Text));
                    break;
            }
        }

        /// <summary>Does nothing without a connection; the next one is told by <see cref="Reconcile"/>.</summary>
        void Send(string input, Func<Fields> message, Action<Json> onReply = null)
        {
            if (!IsConnected) return;
            connection.Publish(In + input, message());
            unanswered.Enqueue(reply =>
            {
                // The daemon tells of its refusals by events. This one is the gateway's.
                if (!reply["ok"].IsTrue && reply["seq"].Number == 0)
                    Notify(new Notice(reply["reason"].Text, $"in/{input}: {reply["detail"].Text}"));
                onReply?.Invoke(reply);
            });
        }
    }
}
