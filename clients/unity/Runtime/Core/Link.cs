using System;
using System.Collections.Concurrent;
using System.IO;
using System.Net.Sockets;
using System.Threading;

namespace Dtapp
{
    /// <summary>Keeps a connection open on a thread of its own, and queues what happens on it.</summary>
    internal sealed class Link : IDisposable
    {
        /// <summary>Beyond it the gateway is not read, and so drops us; we then catch up.</summary>
        public const int MaxQueued = 4096;

        const int RetryMs = 250, ConnectMs = 5000;

        readonly BlockingCollection<Arrival> arrivals = new BlockingCollection<Arrival>(MaxQueued);
        readonly CancellationTokenSource disposed = new CancellationTokenSource();

        public Link(string host, int port)
        {
            new Thread(() => Run(host, port)) { IsBackground = true, Name = "dtapp reader" }.Start();
        }

        public bool TryTake(out Arrival arrival) => arrivals.TryTake(out arrival);

        public void Dispose() => disposed.Cancel();

        void Run(string host, int port)
        {
            try
            {
                do arrivals.Add(new Arrival { Failure = $"{host}:{port}: {Converse(host, port)}" }, disposed.Token);
                while (!disposed.Token.WaitHandle.WaitOne(RetryMs));
            }
            catch (OperationCanceledException)
            {
                // Disposed.
            }
        }

        /// <summary>Returns why the connection ended.</summary>
        string Converse(string host, int port)
        {
            string complaint = null;
            try
            {
                using (var tcp = new TcpClient())
                using (disposed.Token.Register(tcp.Close))
                {
                    if (!tcp.ConnectAsync(host, port).Wait(ConnectMs, disposed.Token)) return "no answer";
                    using (var connection = new Connection(tcp))
                    {
                        for (bool isServed = false; ;)
                        {
                            var arrival = new Arrival { Connection = connection };
                            arrival.Topic = connection.Receive(out arrival.Message);
                            complaint = arrival.Topic == "__error" ? arrival.Message["text"].Text : null;
                            // An error in place of the first answer is a refusal, and the gateway may not hang up.
                            if (complaint != null && !isServed) return complaint;
                            isServed |= arrival.Topic != "__handshake";
                            arrivals.Add(arrival, disposed.Token);
                        }
                    }
                }
            }
            catch (Exception error) when (!(error is OperationCanceledException || error is ThreadAbortException))
            {
                // Whatever went wrong, the remedy is to connect again.
                if (complaint != null) return complaint;
                return error is EndOfStreamException ? "the connection was closed" : error.GetBaseException().Message;
            }
        }
    }

    /// <summary>A message on a connection, or the end of one.</summary>
    internal sealed class Arrival
    {
        public Connection Connection;
        public string Topic;
        public Json Message;
        public string Failure;
    }
}
