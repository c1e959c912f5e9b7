using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Dtapp;

/// <summary>What the client shows of the gateway's own errors.</summary>
static class GatewayErrorTests
{
    public static void OneClientTooManyIsToldWhyAndIsServedOnceThereIsRoom()
    {
        const int maxClients = 64;
        // The relay does not pass on that the gateway has hung up, so the client must not wait for that.
        using (var daemon = new Daemon())
        {
            List<DtappClient> clients =
                Enumerable.Range(0, maxClients).Select(index => new DtappClient("127.0.0.1", daemon.Port)).ToList();
            try
            {
                foreach (DtappClient other in clients) Check.Until(other.Poll, () => other.IsConnected);
                var client = new DtappClient("127.0.0.1", daemon.Port);
                clients.Add(client);
                var notices = new List<Notice>();
                client.Noticed += notices.Add;
                Check.Until(client.Poll, () => notices.Count > 0);
                Check.Equal(notices[0].Kind, "disconnected");
                Check.That(notices[0].Detail.Contains("clients"), notices[0].Detail);

                clients.Take(maxClients).ToList().ForEach(other => other.Dispose());
                daemon.IsCut = true;
                daemon.IsCut = false;
                Check.Until(client.Poll, () => client.IsConnected);
            }
            finally
            {
                clients.ForEach(client => client.Dispose());
            }
        }
    }

    public static void ARefusedClientHangsUpAndALaterErrorIsShownWhileTheConnectionGoesOn()
    {
        var gateway = new TcpListener(IPAddress.Loopback, 0);
        gateway.Start();
        using (var client = new DtappClient("127.0.0.1", ((IPEndPoint)gateway.LocalEndpoint).Port))
        {
            var notices = new List<Notice>();
            client.Noticed += notices.Add;
            using (TcpClient refused = gateway.AcceptTcpClient())
            {
                Say(refused, "__handshake", "{}");
                Say(refused, "__error", "{'text':'no room'}");
                // Keep-alives stop the client's own timeout from ending the connection.
                Check.Until(client.Poll, () => notices.Count > 0 || !KeepsAlive(refused));
                Check.Until(client.Poll, () => notices.Count > 0);
                Check.That(notices[0].Kind == "disconnected" && notices[0].Detail.EndsWith(": no room"));
            }
            using (TcpClient served = gateway.AcceptTcpClient())
            {
                Say(served, "__handshake", "{}");
                Say(served, "/dtapp/out/info", "8 bytes:{'frame':'unity'}");
                Say(served, "__error", "{'text':'wrong type'}");
                Check.Until(client.Poll, () => notices.Count > 2);
                Check.Equal($"{notices[2].Kind} {notices[2].Detail}", "gateway_error wrong type");
                Check.That(client.IsConnected);
            }
        }
        gateway.Stop();
    }

    static bool KeepsAlive(TcpClient peer)
    {
        try
        {
            Say(peer, "", "");
            return true;
        }
        catch (Exception error) when (error is IOException || error is InvalidOperationException)
        {
            return false;
        }
    }

    static void Say(TcpClient peer, string topic, string text)
    {
        var writer = new BinaryWriter(peer.GetStream());
        foreach (string part in new[] { topic, text.Replace('\'', '"') })
        {
            writer.Write(part.Length);
            writer.Write(Encoding.ASCII.GetBytes(part));
        }
    }
}
