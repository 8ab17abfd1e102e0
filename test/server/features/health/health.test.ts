import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { post, serviceTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { hideTable } from '../../store/raw-database.js'

const statusOf = async (server, path, method = 'GET') => (await fetch(server.url + path, { method })).status

test.each(['/health/live', '/health/ready'])('%s answers anyone, and is never cached', async (path) => {
  const server = await startServer({ users: [] }, { path: '/auth' })
  const response = await fetch(server.url + path)
  expect(response.status).toBe(200)
  expect(response.headers.get('cache-control')).toContain('no-store')
  expect(await statusOf(server, path, 'HEAD')).toBe(200)
  expect(await statusOf(server, path, 'POST')).toBe(405)
})

test('a node that cannot read its database is live but not ready, and does not say why', async () => {
  const server = await startServer({ users: [] })
  const restore = await hideTable(server.config.database, 'change_counter')
  await expect.poll(() => statusOf(server, '/health/ready'), patiently).toBe(503)
  const response = await fetch(`${server.url}/health/ready`)
  expect(response.headers.get('content-type')).toContain('application/problem+json')
  expect(await response.text()).not.toMatch(/change|table|relation/)
  expect(await statusOf(server, '/health/live')).toBe(200)

  await restore()
  await expect.poll(() => statusOf(server, '/health/ready'), patiently).toBe(200)
})

test('after 10 s without the log, a token request is told when to come back', async () => {
  const server = await startServer({ users: [] })
  await hideTable(server.config.database, 'change_counter')
  server.clock.advance(10)
  const { status, headers, body } = await post(server, '/connect/token', { grant_type: 'client_credentials' })
  expect({ status, error: body.error }).toEqual({ status: 503, error: 'temporarily_unavailable' })
  expect(headers.get('retry-after')).toMatch(/^\d+$/)
  expect(await statusOf(server, '/.well-known/openid-configuration/jwks')).toBe(200)
})

test('a node whose clock leaps ahead refuses nobody', async () => {
  const server = await startServer({ users: [] })
  server.clock.advance(3600)
  expect(await serviceTokens(server)).toHaveProperty('access_token')
})
