// Package e2e tests snstream as its users run it: as processes, with real NATS
// servers on loopback. It has no code but its tests.
//
// The test binary is also the program and, where a server must be killed, the
// NATS server: it starts itself again in one of those roles.
package e2e
