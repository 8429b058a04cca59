// Apart from mqtt.ts, so that a show with no broker does not load the MQTT library.
import { parseBroker } from '../network/link/broker.js';
import { defineOutput } from './output-type.js';
import { outputSchema, parsedText } from './settings.js';

export const mqtt = defineOutput({
  schema: outputSchema('mqtt', {
    to: parsedText(parseBroker).describe('mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX]'),
  }),
  title: ({ to }) => `MQTT to ${to.origin}/${to.prefix}`,
  open: async ({ to }, context) => (await import('./mqtt.js')).MqttOutput.open(to, context),
});
