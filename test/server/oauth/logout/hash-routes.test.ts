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
