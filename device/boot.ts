// Runs before the role and on its own, so that a broken role never makes a board unreachable.
import { Baud } from '../shared/protocol.js';
import { pullUpConsole } from './console-pin.js';

// The stock firmware's console is on other pins than the J-Link's, or on Bluetooth.
Serial1.setup(Baud.boot, { tx: D5, rx: D11 });
pullUpConsole();
Serial1.setConsole(true);
// Advertising would pre-empt the radio's interrupt and offer this console to anyone nearby.
NRF.sleep();
// Espruino would write an uncaught error to Storage, which can move the native module.
E.setFlags({ onErrorSave: 0 });
