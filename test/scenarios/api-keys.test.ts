import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { createClient, apiKey as sendKey } from 'postern/client'
import { allow, protect } from 'postern/express'
import { apiKey, bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { patiently } from '../support/administer.js'
import { folderWith, postern, projectRoot } from '../support/cli.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { startServer } from '../support/server.js'

/** A running server, and `postern api-key` on its database. */
async function setUp() {
  const server = await startServer({ users: [{ id: 'u-ada', username: 'ada' }] })
  const { clock: _clock, log: _log, ...config } = server.config
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  const run = (...args) => postern(['api-key', ...args], { cwd })
  async function data(...args) {
    const { code, stdout, stderr } = await run(...args, '--json')
    expect(code, stderr).toBe(0)
    return JSON.parse(stdout)
  }
  return { server, run, data }
}

test('a key is issued, used within its scopes, rotated with an overlap and revoked', async () => {
  const { server, run, data } = await setUp()
  const api = {
    authority: server.issuer,
    audience: 'products',
    secret: 'products-secret',
    clock: server.clock.now,
  }
  const guard = createGuard({ schemes: [bearer(api), apiKey(api)] })
  onTestFinished(() => guard.close())
  const app = express().use(protect(guard))
  app.get('/products', allow(scope('products.read')), (req, res) => res.json(req.principal))
  app.post('/products', allow(scope('products.write')), (_req, res) => res.sendStatus(201))
  const baseUrl = await serveOnLoopback(app)
  const clientWith = ({ key }) => createClient({ baseUrl, auth: sendKey({ key }) })
  const status = async (key) => (await clientWith(key).get('/products')).status

  const first = await data(
    'create',
    'reports',
    '--scope',
    'products.read',
    '--owner',
    'ada',
    '--expires',
    '30d',
  )
  expect((await clientWith(first).get('/products')).body).toMatchObject({ subject: 'u-ada', name: 'reports' })
  expect((await clientWith(first).fetch('/products', { method: 'POST' })).status).toBe(403)

  const second = await data('rotate', first.id, '--overlap', '1m')
  expect([await status(first), await status(second)]).toEqual([200, 200])
  const { stdout } = await run('list')
  expect(stdout).toMatch(
    new RegExp(`${first.id} +reports +replaced +user:u-ada +products.read +\\S+Z +\\S+Z`),
  )
  expect(stdout).not.toContain(second.key)
  server.clock.advance(600)
  expect([await status(first), await status(second)]).toEqual([401, 200])

  expect(await data('revoke', second.id)).toMatchObject({ state: 'revoked' })
  await expect.poll(() => status(second), patiently).toBe(401)
})

test("the manual's commands run, and a slip is explained without a stack", async () => {
  const { run } = await setUp()
  const manual = readFileSync(join(projectRoot, 'docs/operations/commands.md'), 'utf8')
  const commands = Array.from(manual.matchAll(/^postern api-key ([^#\n]*)/gm), ([, args]) => args.trim())
  expect(commands.length).toBeGreaterThan(0)
  let id = ''
  for (const command of commands) {
    const result = await run(...command.replace('ID', id).split(' '))
    expect(result, command).toMatchObject({ code: 0 })
    id = /postern_([\da-f]+)_/.exec(result.stdout)?.[1] ?? id
  }

  expect(await run('create', 'x')).toMatchObject({ code: 2, stderr: expect.stringContaining('--scope') })
  expect(await run('create', 'x', '--scope', 'nope')).toMatchObject({
    code: 1,
    stderr: 'nope: No API resource has this scope.\n',
  })
})
