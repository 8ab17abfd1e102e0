import { expect, test } from 'vitest'
import { redeem, signIn } from '../../support/oauth.js'
import { watchSecrets } from '../../support/secret-watch.js'
import { password, startServer } from '../../support/server.js'
import { query } from '../store/raw-database.js'

test('the watch that ends every scenario finds what was sent or issued, in the log and in any table', async () => {
  const server = await startServer()
  const watch = watchSecrets(server)
  const signedIn = await signIn(server)
  const tokens = await redeem(server, signedIn)
  const session = signedIn.browser.cookies.get('postern.session')
  const { code, request } = signedIn
  const passed = [
    password,
    'web-secret',
    session,
    code,
    request.verifier,
    tokens.access_token,
    tokens.id_token,
  ]
  expect([...watch.secrets]).toEqual(expect.arrayContaining(passed))

  server.logs.push({ reason: `not ${password}` })
  await query(server.config.database, `update sessions set device = '${tokens.refresh_token}'`)
  expect(await watch.leaks()).toEqual([
    { place: 'log', secret: password },
    { place: 'sessions', secret: tokens.refresh_token },
  ])
})
