import { once } from 'node:events'
import { connect } from 'node:net'
import { expect, test } from 'vitest'
import { serviceTokens } from '../../support/oauth.js'
import { startServed } from './served.js'

/** Sends `opening`, then a letter a second if told to, and gives the seconds until the server hangs up. */
async function secondsTolerated({ url }, opening, keepsSending) {
  const began = performance.now()
  const socket = connect(Number(new URL(url).port), '127.0.0.1').resume()
  socket.write(opening)
  const drip = setInterval(() => keepsSending && socket.write('a'), 1000)
  // A reset is hanging up too.
  await once(socket, 'close').catch(() => {})
  clearInterval(drip)
  return (performance.now() - began) / 1000
}

test('a sender that is silent, or drips headers or a body, is cut off', { timeout: 90_000 }, async () => {
  const server = await startServed()
  const start = 'POST /connect/token HTTP/1.1\r\nhost: a\r\n'
  const waits = Promise.all([
    secondsTolerated(server, '', false),
    secondsTolerated(server, `${start}a: `, true),
    secondsTolerated(server, `${start}content-type: text/plain\r\ncontent-length: 1000\r\n\r\n`, true),
  ])
  await expect(serviceTokens(server)).resolves.toHaveProperty('access_token')

  // 15 and 30 seconds, which are checked every five.
  const [silent, inHeaders, inBody] = await waits
  expect(Math.max(silent, inHeaders)).toBeLessThan(25)
  expect(inBody).toBeLessThan(40)
  expect(server.output.stdout).not.toContain('"status":5')
})
