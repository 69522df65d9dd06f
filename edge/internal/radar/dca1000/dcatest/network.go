package dcatest

import (
	"net"
	"net/netip"
	"sync"

	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
)

// maxOnTheWay datagrams fit the smallest buffer that a kernel gives a socket. More are lost, as they would be there.
const maxOnTheWay = 64

// network lets loopback sockets run on the fake clock of testing/synctest, which stands still while a goroutine
// waits in the kernel. A reader goes there only once it has been told that a datagram is on its way.
type network struct {
	sockets sync.Map
}

type announced struct {
	*net.UDPConn
	network  *network
	onTheWay chan struct{}
	closed   chan struct{}
}

func (n *network) open(address netip.AddrPort) (dca1000.Socket, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	socket := &announced{conn, n, make(chan struct{}, maxOnTheWay), make(chan struct{})}
	n.sockets.Store(addressOf(socket), socket)
	return socket, nil
}

func addressOf(socket dca1000.Socket) netip.AddrPort {
	return netip.MustParseAddrPort(socket.LocalAddr().String())
}

func (a *announced) WriteToUDPAddrPort(datagram []byte, to netip.AddrPort) (int, error) {
	found, _ := a.network.sockets.Load(to)
	receiver, listens := found.(*announced)
	if !listens || len(receiver.onTheWay) == maxOnTheWay {
		return len(datagram), nil
	}
	size, err := a.UDPConn.WriteToUDPAddrPort(datagram, to)
	if err == nil {
		receiver.onTheWay <- struct{}{}
	}
	return size, err
}

func (a *announced) ReadFromUDPAddrPort(buffer []byte) (int, netip.AddrPort, error) {
	select {
	case <-a.onTheWay:
	case <-a.closed:
	}
	return a.UDPConn.ReadFromUDPAddrPort(buffer)
}

func (a *announced) Close() error {
	a.network.sockets.Delete(addressOf(a))
	defer close(a.closed)
	return a.UDPConn.Close()
}
