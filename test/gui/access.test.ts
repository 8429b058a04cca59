import { describe, expect, it } from 'vitest';
import { Access } from '../../host/gui/access.js';
import { pageUrls, parseListen } from '../../host/gui/addresses.js';
import { hasDisplay } from '../../host/gui/browser.js';

// Access does no I/O, so these addresses are never bound or contacted.
describe('access', () => {
  it.each(['127.0.0.1', '127.0.0.2', '::1', 'localhost'])('needs no token on %s', (host) => {
    expect(new Access({ host })).toMatchObject({ exposed: false, token: undefined });
  });

  it.each(['0.0.0.0', '::', '192.0.2.7', 'studio.example'])('makes up a token on %s', (host) => {
    const access = new Access({ host });
    expect(access.token).toMatch(/^[0-9a-z]{16}$/);
    expect(access.token).not.toBe(new Access({ host }).token);
    expect(access.allowsToken(access.token!)).toBe(true);
    expect(
      ['', access.token!.slice(1), `${access.token}0`].some((t) => access.allowsToken(t)),
    ).toBe(false);
  });

  it('takes only loopback names on loopback', () => {
    const access = new Access({ host: '127.0.0.1' });
    const good = ['localhost:8370', 'LOCALHOST', '127.0.0.1:9000', '[::1]:8370'];
    const bad = [
      undefined,
      '',
      'other.example',
      '127.0.0.1.other.example',
      'localhost.other.example:8370',
      'localhost@other.example',
      'other.example@localhost',
      '192.0.2.7:8370',
      'localhost; script-src *',
    ];
    expect([...good, ...bad].filter((host) => access.allowsHost(host))).toEqual(good);
  });

  it('takes addresses and listed names, and no other names, when exposed', () => {
    const access = new Access({ host: '0.0.0.0', allowedHosts: ['Studio.example'] });
    const good = ['192.0.2.7:8370', '[2001:db8::1]:8370', 'studio.example:8370'];
    const bad = ['other.example', 'a.studio.example'];
    expect([...good, ...bad].filter((host) => access.allowsHost(host))).toEqual(good);
  });

  it('refuses a short token and a name that is none', () => {
    expect(() => new Access({ host: '::1', token: 'abc' })).toThrow('3 characters');
    expect(() => new Access({ host: '::1', allowedHosts: ['*'] })).toThrow('not a host name');
  });
});

describe('addresses', () => {
  it.each([
    [undefined, { host: '127.0.0.1' }],
    ['9000', { host: '127.0.0.1', port: 9000 }],
    ['0', { host: '127.0.0.1', port: 0 }],
    ['0.0.0.0', { host: '0.0.0.0' }],
    ['[::1]', { host: '::1' }],
    ['[::1]:80', { host: '::1', port: 80 }],
    ['localhost:81', { host: 'localhost', port: 81 }],
  ])('reads --listen %s', (text, listen) => expect(parseListen(text)).toEqual(listen));

  it.each(['', '70000', ':80', 'a b', 'localhost:x', '::1', '0:80'])(
    'refuses --listen "%s"',
    (text) => {
      expect(() => parseListen(text)).toThrow('--listen');
    },
  );

  it('lists an address for each network when it listens on all', () => {
    const interfaces = () => ({
      lo: [{ address: '127.0.0.1', family: 'IPv4', internal: true }],
      wlan: [{ address: '192.0.2.7', family: 'IPv4', internal: false }],
    });
    expect(pageUrls('0.0.0.0', 8370, 'a&b', interfaces as never)).toEqual([
      'http://127.0.0.1:8370/#token=a%26b',
      'http://192.0.2.7:8370/#token=a%26b',
    ]);
    expect(pageUrls('::1', 80)).toEqual(['http://[::1]:80/']);
  });
});

it('opens a browser only where someone can see it', () => {
  expect(hasDisplay({ DISPLAY: ':0' }, 'linux')).toBe(true);
  expect(hasDisplay({}, 'darwin')).toBe(true);
  expect(hasDisplay({}, 'linux')).toBe(false);
  expect(hasDisplay({ DISPLAY: ':0', CI: 'true' }, 'linux')).toBe(false);
  expect(hasDisplay({ SSH_CONNECTION: 'x' }, 'darwin')).toBe(false);
});
