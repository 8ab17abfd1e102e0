import { expect, test } from 'vitest'
import { folderWith, serve } from '../../support/cli.js'
import { freshDatabase, masterKey } from '../../support/database.js'
import {
  authorizeRequest,
  isLoginPage,
  redeem,
  refresh,
  signIn,
  userinfo,
  userTokens,
} from '../../support/oauth.js'
import { freePort } from '../../support/ports.js'
import { standardConfig } from '../../support/server.js'
import { publishedKids, verify } from '../platform/keys/published.js'
import { startReceiver } from '../platform/webhooks/receiver.js'
import { query } from '../store/raw-database.js'

const invalidGrant = { error: 'invalid_grant' }

/** A node that runs as the real command. SQLite is left to make its own master key. */
async function nodeOn(database, issuer = undefined, more = {}) {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const config = { ...standardConfig, issuer: issuer ?? url, listen: { port }, database, ...more }
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  const env = { POSTERN_MASTER_KEY: database.startsWith('postgres') ? masterKey : undefined }
  return { url, issuer: config.issuer, lastReason: () => undefined, start: () => serve([], { cwd, env }) }
}

test('after SIGKILL, what was issued still works and what was spent or revoked stays so', async () => {
  const server = await nodeOn(await freshDatabase())
  const running = await server.start()
  const { browser, ...signedIn } = await signIn(server)
  const tokens = await redeem(server, signedIn)
  const unredeemed = await signIn(server, 'ada', {}, browser)
  const leaked = await signIn(server, 'ada', {}, browser)
  const revoked = await redeem(server, leaked)
  await expect(redeem(server, leaked)).rejects.toMatchObject(invalidGrant)
  const spent = await userTokens(server, 'ada', {}, browser)
  const successor = await refresh(server, spent)

  expect((await running.stop('SIGKILL')).code).toBeNull()
  await server.start()

  expect((await verify(server, tokens.access_token)).payload.sub).toBe('u-ada')
  expect((await userinfo(server, await refresh(server, tokens))).status).toBe(200)
  expect(await refresh(server, successor)).toHaveProperty('access_token')
  expect(await redeem(server, unredeemed)).toHaveProperty('access_token')
  expect(isLoginPage(await browser.open(authorizeRequest(server).url))).toBe(false)
  expect((await userinfo(server, revoked)).status).toBe(401)
  await expect(refresh(server, spent)).rejects.toMatchObject(invalidGrant)
})

test('processes that start together on an empty database all come up, with one key', async () => {
  const database = await freshDatabase()
  const nodes = await Promise.all([1, 2, 3].map(() => nodeOn(database, 'https://id.example')))
  await Promise.all(nodes.map((node) => node.start()))
  const kids = await publishedKids(nodes[0])
  expect(kids).toHaveLength(1)
  for (const node of nodes) expect(await publishedKids(node)).toEqual(kids)
})

test('a webhook whose node is killed while it sends it arrives after the restart', async () => {
  const receiver = await startReceiver(['sign-in.succeeded'])
  receiver.answer = undefined
  const database = await freshDatabase()
  const server = await nodeOn(database, undefined, { webhooks: [receiver.config] })
  const running = await server.start()
  await signIn(server)
  await receiver.verified(1)
  await running.stop('SIGKILL')

  // This stands for the 30 seconds after which the dead node's lease ends.
  await query(database, 'update outbox set due_at = due_at - 30000')
  receiver.answer = [200]
  await server.start()
  const [first, second] = await receiver.verified(2)
  expect([second, second.data.userId]).toEqual([first, 'u-ada'])
})
