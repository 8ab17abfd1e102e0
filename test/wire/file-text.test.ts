import { join } from 'node:path'
import { clientCredentials, refreshToken } from 'postern/client'
import { introspection } from 'postern/guard'
import { expect, test } from 'vitest'
import { recordingApi } from '../support/called-api.js'
import { folderWith } from '../support/cli.js'
import { guardedBy } from '../support/guarded.js'
import { sendJson } from '../support/loopback-server.js'
import { startStandInAuthority } from '../support/stand-in-authority.js'

const asFilesGiveIt = ['hunter2\n', 'hunter2\r\n', '\uFEFFhunter2\r\n']

test.each(asFilesGiveIt)(
  'a client sends the secret or refresh token %j without what its file added',
  async (given) => {
    const { url, calls } = await recordingApi((_call, response) => sendJson(response, { access_token: 'a1' }))
    const settings = { tokenUrl: url, clientId: 'orders' }
    for (const clientSecret of [given, { file: join(folderWith({ secret: given }), 'secret') }]) {
      await clientCredentials({ ...settings, clientSecret }).token()
      expect(calls.at(-1).headers.authorization).toBe(`Basic ${btoa('orders:hunter2')}`)
    }
    await refreshToken({ ...settings, refreshToken: given }).token()
    expect(new URLSearchParams(calls.at(-1).body).get('refresh_token')).toBe('hunter2')
  },
)

test.each([
  ['client_secret_basic', { authorization: `Basic ${btoa('products:hunter2')}` }],
  ['client_secret_post', { client_secret: 'hunter2' }],
])('a guard sends its secret without a final line break, by %s', async (method, sent) => {
  const authority = await startStandInAuthority()
  authority.metadata = { introspection_endpoint_auth_methods_supported: [method] }
  await guardedBy(introspection, { authority: authority.url, secret: 'hunter2\n' }).status(authority.refer())
  expect(authority.questions).toMatchObject([sent])
})
