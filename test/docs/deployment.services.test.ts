import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { startNginx } from '../support/nginx.js'
import { userinfo, userTokens } from '../support/oauth.js'
import { freePort } from '../support/ports.js'
import { startServer } from '../support/server.js'

const guide = readFileSync(new URL('../../docs/operations/deploy.md', import.meta.url), 'utf8')

test("the guide's nginx block serves an issuer with a path, and keeps the gateway's check private", async () => {
  const port = await freePort()
  const issuer = `http://127.0.0.1:${port}/auth`
  const gateway = { proxy: 'nginx' }
  const inner = await startServer({ issuer, trustProxy: ['127.0.0.1'], gateway }, { path: '/auth' })
  const [, block] = /```nginx\n([^`]+)```/.exec(guide)
  await startNginx(block.replace('http://10.0.0.9:5001', new URL(inner.url).origin), { port })

  const server = { ...inner, url: issuer }
  const tokens = await userTokens(server, 'ada', { state: 's'.repeat(4096) })
  expect((await userinfo(server, tokens)).body.sub).toBe('u-ada')
  expect((await fetch(`${issuer}/health/ready`)).status).toBe(200)
  expect((await fetch(`${inner.url}/Gateway/check`)).status).not.toBe(404)
  expect((await fetch(`${issuer}/Gateway/check`)).status).toBe(404)
})
