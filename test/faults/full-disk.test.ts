import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { fillIn } from '../server/features/registration/visitors.js'
import { builtCli, folderWith, start } from '../support/cli.js'
import { freshDatabase } from '../support/database.js'
import { password } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'
import { checkAndReport, startLoad } from './load.js'
import { commandNode, statusOf } from './nodes.js'

const diskSize = 16 * 2 ** 20
const patiently = { timeout: 30_000 }

/** Runs a node that has a small disk of its own at `folder`: a tmpfs that only its mount namespace has. */
async function serveWithDisk(node, folder, { logTo = undefined, args = [] } = {}) {
  const script = `mount -t tmpfs -o size=${diskSize} tmpfs "$0" && exec "$@" ${logTo ? `>"$0/${logTo}"` : ''}`
  const command = ['sh', '-c', script, folder, process.execPath, builtCli, 'serve', ...args]
  const running = start('unshare', ['--map-root-user', '--mount', ...command], node.options)
  await expect
    .poll(() => statusOf(node, '/health/ready').catch(() => running.output.stderr), patiently)
    .toBe(200)

  const onDisk = (name) => join(`/proc/${running.pid}/root`, folder, name)
  return {
    ...running,
    read: (name) => readFileSync(onDisk(name), 'utf8'),
    fill: () => expect(() => writeFileSync(onDisk('ballast'), Buffer.alloc(diskSize))).toThrow('ENOSPC'),
    makeRoom: () => rmSync(onDisk('ballast')),
  }
}

test("while the database's disk is full, callers get 503 and the log says why, and nothing is lost", async () => {
  const folder = folderWith()
  const node = await commandNode(join(folder, 'postern.db'))
  const running = await serveWithDisk(node, folder)
  const load = startLoad(node, { tolerates: [503] })
  await load.writes(30)

  running.fill()
  await load.failures(30)
  // A guess that cannot be counted must not be told from the right password.
  for (const typed of ['a wrong guess', password]) {
    const page = await fillIn(userAgent(node), '/account/login', { username: 'bo', password: typed })
    expect(page.status).toBe(503)
  }

  running.makeRoom()
  await load.writes(40)
  await checkAndReport(load)
  const reasons = running.output.stdout.match(/(?<="reason":")database: [^"]*/g)
  expect(new Set(reasons)).toEqual(new Set(['database: database or disk is full']))
})

test.each([
  ['one process', []],
  ['workers', ['--workers', '2']],
])('with %s, a full disk under the log stops neither the service nor a shutdown', async (_, args) => {
  const node = await commandNode(await freshDatabase())
  const running = await serveWithDisk(node, folderWith(), { logTo: 'log', args })
  const load = startLoad(node)
  await load.writes(10)

  running.fill()
  await load.writes(60)
  const whileFull = running.read('log').length
  running.makeRoom()
  await expect.poll(() => running.read('log').length, patiently).toBeGreaterThan(whileFull)
  for (const line of running.read('log').split('\n').slice(0, -1))
    expect(JSON.parse(line)).toHaveProperty('level')
  expect(running.output.stderr).toContain('cannot write the log: ENOSPC')

  running.fill()
  await load.writes(30)
  await checkAndReport(load)
  expect((await running.stop()).code).toBe(0)
})
