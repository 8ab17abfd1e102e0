import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { examplesIn } from '../../docs/markdown.js'
import { patiently } from '../../support/administer.js'
import { projectRoot } from '../../support/cli.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { basic, post, serviceTokens } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'
import { startWorker } from './workerd.js'

const page = 'docs/guides/apps/bundle-your-app.md'

test("the guide's worker runs in workerd as it is written, on the real clock", async () => {
  const server = await startServer({ users: [] }, { clock: { now: Date.now } })
  const billing = await serveOnLoopback(({ headers }, response) =>
    sendJson(response, [3, 5], headers.authorization?.startsWith('Bearer ') ? 200 : 401),
  )
  const [{ lines }] = examplesIn(page, readFileSync(join(projectRoot, page), 'utf8'))
  const secrets = { API_SECRET: 'products-secret', CLIENT_SECRET: 'orders-secret' }
  const worker = await startWorker(lines.join('\n'), {
    vars: { ...secrets, AUTHORITY: server.url, BILLING_URL: billing },
  })

  const { access_token: token } = await serviceTokens(server, { scope: 'products.read' })
  const prices = () => fetch(`${worker.url}/prices`, { headers: { authorization: `Bearer ${token}` } })
  expect(await (await prices()).json()).toEqual([3, 5])
  expect((await fetch(`${worker.url}/prices`)).status).toBe(401)

  await post(server, '/connect/revocation', { token }, basic('orders'))
  await expect.poll(async () => (await prices()).status, patiently).toBe(401)
  expect(worker.complaints()).toBe('')
})
