import { expect, onTestFinished, test, vi } from 'vitest'
import { Unavailable } from '../../../src/server/core/unavailable.js'
import { createThrottle, throttled } from '../../../src/server/identity/throttle/throttle.js'
import { basic, post } from '../../support/oauth.js'
import { password, startServer, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { query } from '../store/raw-database.js'
import { nextCode, openAs, pathOf, userWithApp } from './factors/factors.js'

const together = (length, work) => Promise.all(Array.from({ length }, (_, index) => work(index)))
const isWrong = (result) => result === 'wrong'
const throttleOf = (failedSignInsPerMinute, waitingPasswordHashes, clock = () => 0) =>
  createThrottle({ failedSignInsPerMinute, waitingPasswordHashes }, clock)

test('a crowd with right passwords behind one IP address all get in, and its guessers get no extra tries', async () => {
  const server = await startServer({
    clients: [{ ...web, allowedGrantTypes: ['password'] }],
    limits: { failedSignInsPerMinute: 3 },
  })
  const statusOf = async (username) =>
    (await post(server, '/connect/token', { grant_type: 'password', username, password }, basic('web')))
      .status

  expect(await together(20, () => statusOf('ada'))).toEqual(Array(20).fill(200))
  const guesses = await together(10, (index) => statusOf(`nobody${index}`))
  expect(guesses.sort()).toEqual([...Array(3).fill(400), ...Array(7).fill(429)])
})

test('attempts wait in order, and right ones between wrong ones are served until the limit', async () => {
  const throttle = throttleOf(2, 100)
  const given = ['right', 'wrong', 'right', 'right', 'wrong', 'right']
  const results = await together(6, (index) =>
    throttle.attempt('192.0.2.1', async () => given[index], isWrong),
  )
  expect(results).toEqual([...given.slice(0, 5), throttled])
})

test('overload is an outage: too many wait, or those before them hang', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => vi.useRealTimers())
  let now = 0
  const throttle = throttleOf(1, 1, () => now)
  const attempt = (address) => throttle.attempt(address, async () => 'right', isWrong).catch((error) => error)
  void throttle.attempt('192.0.2.1', () => new Promise(() => {}), isWrong)

  const waiting = attempt('192.0.2.1')
  expect(await attempt('192.0.2.1')).toEqual(
    new Unavailable('1 sign-ins of one network are waiting (limits.waitingPasswordHashes)'),
  )
  expect(await attempt('192.0.2.2')).toBe('right')
  await vi.advanceTimersByTimeAsync(10_000)
  expect(await waiting).toBeInstanceOf(Unavailable)
  now = 60_000
  expect(await attempt('192.0.2.1')).toBe('right')
})

test('a code that could not be checked is no failure', async () => {
  const server = await startServer({ limits: { failedSignInsPerMinute: 1 } })
  const { key } = await userWithApp(server)
  const { page: secondStep } = await openAs(server, 'ada')
  const { page: device } = await openAs(server, 'bo', '/device', userAgent(server))
  async function statusWithout(table, send) {
    await query(server.config.database, `alter table ${table} rename to away`)
    const { status } = await send()
    await query(server.config.database, `alter table away rename to ${table}`)
    return status
  }

  const code = nextCode(server, key)
  expect(await statusWithout('lockouts', () => secondStep.submit({ code }))).toBeGreaterThanOrEqual(500)
  const askForDevice = () => device.submit({ userCode: '123456789' })
  expect(await statusWithout('device_codes', askForDevice)).toBeGreaterThanOrEqual(500)
  expect(pathOf(await secondStep.submit({ code }))).toBe('/account/factors')
})
