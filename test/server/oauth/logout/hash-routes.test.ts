import { expect, test } from 'vitest'
import { startServer, web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'

test('an app with hash routes returns to its route, with state in the query', async () => {
  const postLogoutRedirectUris = ['https://app.example/#/bye', 'https://app.example/?a=1#/bye?b=2']
  const server = await startServer({ users: [], clients: [{ ...web, postLogoutRedirectUris }] })
  async function returnFrom(post_logout_redirect_uri, state) {
    const query = formOf({ client_id: 'web', post_logout_redirect_uri, state })
    return (await userAgent(server).open(`/connect/endsession?${query}`)).location
  }

  expect(await returnFrom('https://app.example/#/bye', 's1')).toBe('https://app.example/?state=s1#/bye')
  expect(await returnFrom('https://app.example/#/bye')).toBe('https://app.example/#/bye')
  expect(await returnFrom(postLogoutRedirectUris[1], 's1')).toBe('https://app.example/?a=1&state=s1#/bye?b=2')
  expect(await returnFrom('https://app.example/#/other', 's1')).toBeUndefined()
})

test('an app may send its route as it is written, and a URI that is nearly registered is named in the log', async () => {
  const uri = 'https://app.example/#/tsch%C3%BCss'
  const client = { ...web, postLogoutRedirectUris: [uri], redirectUris: ['https://app.example/signin-oidc'] }
  const server = await startServer({ users: [], clients: [client] })
  const open = (path, fields) => userAgent(server).open(`${path}?${formOf({ client_id: 'web', ...fields })}`)
  const signOut = (post_logout_redirect_uri) => open('/connect/endsession', { post_logout_redirect_uri })

  expect((await signOut('https://app.example/#/tschüss')).location).toBe(uri)
  expect((await signOut('https://app.example#/tschüss')).location).toBeUndefined()
  expect(server.logs.at(-1).hint).toContain(`differs from ${uri}`)

  for (const redirect_uri of ['https://app.example/SignIn-Oidc/', 'http://app.example/signin-oidc']) {
    expect((await open('/connect/authorize', { redirect_uri })).status).toBe(400)
    expect(server.lastReason()).toContain('differs from https://app.example/signin-oidc')
  }
  await open('/connect/authorize', { redirect_uri: 'https://app.example/other' })
  expect(server.lastReason()).not.toContain('differs')
})
