import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith, postern, serve } from '../../support/cli.js'
import { freshDatabase, masterKey } from '../../support/database.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { metricsToken, scrape } from '../../support/metrics.js'
import { basic, refresh, serviceTokens, userTokens } from '../../support/oauth.js'
import { freePort } from '../../support/ports.js'
import { standardConfig } from '../../support/server.js'

// Here rather than with the other commands, so that it runs on both databases.

const slowly = { timeout: 30_000 }
const issued = 'postern_tokens_issued_total{grant_type="client_credentials"}'

async function configured(changes = {}) {
  const url = `http://127.0.0.1:${await freePort()}`
  const config = { ...standardConfig, issuer: url, masterKey, database: await freshDatabase(), ...changes }
  const cwd = folderWith()
  const configure = (more) =>
    writeFileSync(join(cwd, 'postern.config.json'), JSON.stringify({ ...config, ...more }))
  configure({})
  return { url, cwd, configure }
}

async function startWorkers(changes) {
  const installation = await configured(changes)
  const primary = await serve(['--workers', '2'], installation)
  onTestFinished(async () => void (await primary.stop()))
  // Parsing fails on a line that another cut into.
  const logged = (message) =>
    primary.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message)
  const pids = () => logged('listening').map(({ pid }) => pid)
  await expect.poll(pids, slowly).toHaveLength(2)
  return { ...installation, ...primary, logged, pids, lastReason: () => undefined }
}

const askMany = (server, count) => Promise.all(Array.from({ length: count }, () => serviceTokens(server)))

test('workers share the port, the grants, one log and one set of metrics, and a dead one is replaced', async () => {
  const server = await startWorkers({ metrics: { token: metricsToken } })
  await refresh(server, await userTokens(server))
  await askMany(server, 100)
  const servedBy = () => server.logged('request').filter(({ clientId }) => clientId === 'orders')
  await expect.poll(servedBy, slowly).toHaveLength(100)
  expect(new Set(servedBy().map(({ pid }) => pid))).toEqual(new Set(server.pids()))
  expect(await scrape(server)).toMatchObject({ [issued]: 100, postern_mail_queued: 0 })

  const [victim] = server.pids()
  process.kill(victim, 'SIGKILL')
  await expect.poll(server.pids, slowly).toHaveLength(3)
  expect(server.logged('worker ended')).toMatchObject([{ worker: victim, signal: 'SIGKILL' }])
  await askMany(server, 10)
  expect(await scrape(server)).toMatchObject({
    [issued]: 110,
    'postern_request_duration_seconds_count{route="/connect/token"}': 112,
  })

  expect(await server.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' })
  for (const pid of server.pids()) expect(() => process.kill(pid, 0)).toThrow('ESRCH')
})

test('a replacement that cannot start is tried ever more slowly, and a signal lets requests finish', async () => {
  const server = await startWorkers({ users: [] })
  server.configure({ isuer: 'a typo' })
  process.kill(server.pids()[0], 'SIGKILL')
  const endings = () => server.logged('worker ended').slice(0, 3)
  await expect.poll(endings, slowly).toHaveLength(3)
  expect(endings().map(({ replacedInMs, reason }) => [replacedInMs, reason])).toEqual([
    [100, undefined],
    [200, expect.stringContaining('isuer')],
    [400, undefined],
  ])

  const headers = {
    ...basic('orders'),
    'content-type': 'application/x-www-form-urlencoded',
    expect: '100-continue',
  }
  const slow = request(`${server.url}/connect/token`, { method: 'POST', headers })
  await once(slow, 'continue')
  const ended = server.stop('SIGTERM')
  const isOpen = () =>
    fetch(`${server.url}/health/live`, { signal: AbortSignal.timeout(1000) }).then(Boolean, () => false)
  await expect.poll(isOpen, slowly).toBe(false)
  const [response] = await once(slow.end('grant_type=client_credentials'), 'response')
  expect(response.resume().statusCode).toBe(200)
  expect((await ended).code).toBe(0)
})

test.each([
  [
    'a busy port',
    async () => ({ issuer: await serveOnLoopback(() => {}) }),
    /^cannot listen on .* already in use/,
  ],
  ['a database in memory', () => ({ database: ':memory:' }), /^workers cannot share/],
])('%s is reported once', async (_, changes, message) => {
  const installation = await configured({ users: [], ...(await changes()) })
  const { code, stderr } = await postern(['serve', '--workers', '3'], installation)
  expect(code).toBe(1)
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)])
})

test.each(['0', '1.5', '65'])('--workers %s is a wrong call', async (count) => {
  const { code, stderr } = await postern(['serve', '--workers', count])
  expect([code, stderr]).toEqual([2, expect.stringContaining('from 1 to 64')])
})
