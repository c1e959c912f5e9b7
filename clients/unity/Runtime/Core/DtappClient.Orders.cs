using System;
using System.Collections.Generic;

namespace Dtapp
{
    // Orders for missions that exist. They reach the daemon in the order of the calls.
    public sealed partial class DtappClient
    {
        /// <summary>A script may change a destination at every step, also through a long outage.</summary>
        const int MaxWaitingChanges = 1024;

        /// <summary>
        /// Those that have no answer yet, which the next connection repeats. An answered one is never
        /// repeated, since that could undo what came after it.
        /// </summary>
        readonly List<Order> orders = new List<Order>();

        /// <summary>A change, a hold, a resumption or a landing was refused, and has changed nothing.</summary>
        public event Action<Refusal> Refused;

        /// <summary>Changes a mission, in flight too. Give at least one value; the others stay.</summary>
        /// <param name="mission">Its id.</param>
        /// <param name="destination">Where it delivers.</param>
        /// <param name="deliverBy">The latest arrival at the destination, on the simulator's clock.</param>
        /// <param name="priority">Higher goes first.</param>
        public void Change(string mission, Vec3? destination = null, double? deliverBy = null, int? priority = null)
        {
            if (orders.Count >= MaxWaitingChanges)
            {
                Refuse(new Refusal(mission, "change", "overload", "too many orders are waiting for the daemon"));
                return;
            }
            Request request = RequestOf(mission);
            Func<Fields> message = () => new Fields { ["id"] = mission }
                .With("destination", destination.HasValue ? frame.Write(Lift(destination.Value)) : null)
                .With("deliver_by", deliverBy)
                .With("priority", priority);
            Give(new Order(requestCount++, request, "mission_update", message)
            {
                OnReply = reply =>
                {
                    if (IsAccepted(reply, mission, "change") && request != null)
                        request.Changed = (request.Changed ?? request.Mission).With(destination, deliverBy, priority);
                },
            });
        }

        /// <summary>Has a drone hover, or stay on the ground, until <see cref="Resume"/>.</summary>
        public void Hold(string mission) => Give(Command(mission, "hold", requestCount++));

        /// <summary>Goes on with a mission after <see cref="Hold"/>.</summary>
        public void Resume(string mission) => Give(Command(mission, "resume", requestCount++));

        /// <summary>Lands a drone at the nearest free spot, which ends its mission.</summary>
        public void Land(string mission) => Give(Command(mission, "land", requestCount++));

        /// <summary>Withdraws one of this client's missions, or sends its drone home.</summary>
        public void Cancel(string mission)
        {
            if (RequestOf(mission) != null) Stop(mission, "mission_cancel", new Fields { ["id"] = mission });
        }

        /// <summary>
        /// Says that a mission's drone has crashed or was removed, and so ends the mission at once. On
        /// a named drone's last mission, even one that has ended, it frees the drone's pad.
        /// </summary>
        public void End(string mission) => Stop(mission, "mission_command", CommandFields(mission, "end"));

        static Fields CommandFields(string mission, string command) =>
            new Fields { ["id"] = mission, ["command"] = command };

        Order Command(string mission, string command, long number) =>
            new Order(number, RequestOf(mission), "mission_command", () => CommandFields(mission, command))
            {
                OnReply = reply => IsAccepted(reply, mission, command),
            };

        /// <summary>Cancels or ends. The caller hears of no refusal, so the order is kept until it is taken.</summary>
        void Stop(string mission, string input, Fields message)
        {
            Request request = RequestOf(mission);
            if (request != null) request.IsCancelled = true;
            Give(new Order(requestCount++, request, input, () => message)
            {
                IsInsistent = true,
                OnReply = reply =>
                {
                    if (request != null && IsOpen(request) && reply["reason"].Text == "unknown_id")
                        Update(new MissionStatus(mission, "cancelled", "cancelled", ""));
                },
            });
        }

        /// <summary>Tells of the refusal if it is not.</summary>
        bool IsAccepted(Json reply, string mission, string order)
        {
            if (!reply["ok"].IsTrue) Refuse(new Refusal(mission, order, reply["reason"].Text, reply["detail"].Text));
            return reply["ok"].IsTrue;
        }

        void Refuse(Refusal refusal) => Raise(() => Refused?.Invoke(refusal));

        void Give(Order order)
        {
            orders.Add(order);
            Send(order);
        }

        void Send(Order order)
        {
            if (order.AwaitsMap) return;
            int attempt = ++order.Attempts;
            Send(order.Input, order.Message, reply =>
            {
                // After a new run it may be on its way twice, and the second answer is the one that holds.
                if (attempt != order.Attempts || (order.IsInsistent && IsPutOff(reply))) return;
                orders.Remove(order);
                order.OnReply(reply);
            });
        }

        static bool IsPutOff(Json reply) =>
            reply["reason"].Text == "overload" || reply["reason"].Text == "store_failed";

        sealed class Order
        {
            public Order(long number, Request request, string input, Func<Fields> message)
            {
                Number = number;
                Request = request;
                Input = input;
                Message = message;
            }

            /// <summary>Null if the mission has ended, or is another client's.</summary>
            public readonly Request Request;

            public bool AwaitsMap => Request?.AwaitsMap == true;

            public readonly long Number;
            public readonly string Input;
            public readonly Func<Fields> Message;
            public int Attempts;
            public Action<Json> OnReply;

            /// <summary>If the daemon cannot take it now, the next connection repeats it.</summary>
            public bool IsInsistent;
        }
    }
}
