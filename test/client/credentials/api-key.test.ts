import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { apiKey, createClient } from 'postern/client'
import { expect, test } from 'vitest'
import { folderWith } from '../../support/cli.js'
import { movableClock } from '../../support/clock.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'

const echo = () => serveOnLoopback((request, response) => sendJson(response, request.headers))

test('a key in a file is followed as it is rotated', async () => {
  const clock = movableClock()
  const file = join(folderWith({ key: 'first\n' }), 'key')
  const auth = apiKey({ key: { file }, header: 'X-Key', clock: clock.now })
  const api = createClient({ baseUrl: await echo(), auth })
  expect((await api.get('/')).body['x-key']).toBe('first')
  writeFileSync(file, 'second\n')
  clock.advance(1)
  expect((await api.get('/')).body['x-key']).toBe('second')
})

test('a key does not follow a redirect to another origin', async () => {
  const location = await echo()
  const sent = []
  const baseUrl = await serveOnLoopback((request, response) => {
    sent.push(request.headers['x-api-key'])
    response.writeHead(302, { location }).end()
  })
  const { body } = await createClient({ baseUrl, auth: apiKey({ key: 'the-key' }) }).get('/')
  expect(sent).toEqual(['the-key'])
  expect(body).toHaveProperty('host')
  expect(body).not.toHaveProperty('x-api-key')
})

test.each([undefined, '', 'two\nlines'])('the key %j is an error at start-up', (key) => {
  expect(() => apiKey({ key })).toThrow('"key" must be')
})
