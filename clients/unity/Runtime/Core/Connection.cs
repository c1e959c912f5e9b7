using System;
using System.Collections.Concurrent;
using System.IO;
using System.Net.Sockets;
using System.Text;
using System.Threading;

namespace Dtapp
{
    /// <summary>One TCP connection to the gateway, which carries JSON in ROS-TCP frames.</summary>
    internal sealed class Connection : IDisposable
    {
        const int MaxNameBytes = 1024, MaxPayloadBytes = 256 << 20, MaxQueuedFrames = 1 << 18;

        /// <summary>The gateway sends a keep-alive after 5 s of silence.</summary>
        const int SilenceMs = 20000;

        /// <summary>What comes before the text of a std_msgs/String: its encoding, and its length.</summary>
        const int StringHeadBytes = 8;

        const long NanosPerSecond = 1000000000;

        static readonly byte[] LittleEndianCdr = { 0, 1, 0, 0 };

        readonly TcpClient tcp;
        readonly BinaryReader reader;
        readonly BlockingCollection<byte[]> outgoing = new BlockingCollection<byte[]>(MaxQueuedFrames);
        readonly CancellationTokenSource closed = new CancellationTokenSource();

        public Connection(TcpClient connected)
        {
            tcp = connected;
            tcp.NoDelay = true;
            tcp.ReceiveTimeout = SilenceMs;
            NetworkStream stream = tcp.GetStream();
            reader = new BinaryReader(new BufferedStream(stream, 1 << 16));
            new Thread(() => WriteAll(stream)) { IsBackground = true, Name = "dtapp writer" }.Start();
        }

        public void Subscribe(string topic) =>
            Send("__subscribe", Bytes(new Fields { ["topic"] = topic, ["message_name"] = "std_msgs/String" }.ToJson()));

        public void Publish(string topic, Fields message) =>
            Send(topic, Join(LittleEndianCdr, Bytes(message.ToJson())));

        /// <summary>A rosgraph_msgs/Clock, which gets no reply.</summary>
        public void PublishClock(double seconds)
        {
            var bytes = new MemoryStream();
            using (var writer = new BinaryWriter(bytes))
            {
                long nanos = (long)Math.Round(seconds * NanosPerSecond);
                writer.Write(LittleEndianCdr);
                writer.Write((int)(nanos / NanosPerSecond));
                writer.Write((int)(nanos % NanosPerSecond));
            }
            Send("/clock", bytes.ToArray());
        }

        /// <summary>Waits for the next message, and returns its topic.</summary>
        public string Receive(out Json message)
        {
            while (true)
            {
                string topic = Encoding.UTF8.GetString(ReadCounted(MaxNameBytes));
                byte[] payload = ReadCounted(MaxPayloadBytes);
                if (topic == "") continue;
                bool isCommand = topic.StartsWith("__", StringComparison.Ordinal);
                int start = isCommand ? 0 : Math.Min(StringHeadBytes, payload.Length);
                message = Json.Parse(Encoding.UTF8.GetString(payload, start, payload.Length - start).TrimEnd('\0'));
                return topic;
            }
        }

        public void Dispose()
        {
            closed.Cancel();
            tcp.Close();
        }

        /// <summary>Never waits. If the queue is full the connection ends, and the next one catches up.</summary>
        void Send(string name, byte[] payload)
        {
            if (!outgoing.TryAdd(Join(Join(new byte[0], Bytes(name)), payload))) Dispose();
        }

        void WriteAll(Stream stream)
        {
            try
            {
                foreach (byte[] frame in outgoing.GetConsumingEnumerable(closed.Token))
                    stream.Write(frame, 0, frame.Length);
            }
            catch (Exception error)
                when (error is IOException || error is ObjectDisposedException || error is OperationCanceledException)
            {
                // The reader then fails too, and reports it.
                Dispose();
            }
        }

        byte[] ReadCounted(int most)
        {
            uint count = reader.ReadUInt32();
            if (count > most) throw new FormatException("what answers there is not a ROS-TCP gateway");
            byte[] bytes = reader.ReadBytes((int)count);
            if (bytes.Length < count) throw new EndOfStreamException();
            return bytes;
        }

        static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text + "\0");

        /// <summary>The head, the length of the body, and the body.</summary>
        static byte[] Join(byte[] head, byte[] body)
        {
            var bytes = new byte[head.Length + 4 + body.Length];
            using (var writer = new BinaryWriter(new MemoryStream(bytes)))
            {
                writer.Write(head);
                writer.Write(body.Length);
                writer.Write(body);
            }
            return bytes;
        }
    }
}
