import { expect, test } from 'vitest'
import { patiently } from '../../support/administer.js'
import { masterKey } from '../../support/database.js'
import { redeem, refresh, signIn } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { dump, query } from './raw-database.js'

test('a copy of the database holds no secret that could be used', async () => {
  const server = await startServer()
  const signedIn = await signIn(server)
  const tokens = await redeem(server, signedIn)
  const tables = await dump(server.config.database)
  for (const name of ['codes', 'refresh_tokens', 'sessions', 'signing_keys']) {
    expect(tables[name]).toHaveLength(1)
  }

  const copy = JSON.stringify(tables).toLowerCase()
  const handles = [signedIn.code, tokens.refresh_token, signedIn.browser.cookies.get('postern.session')]
  for (const secret of [...handles, tokens.access_token, password, 'web-secret', masterKey]) {
    expect(copy).not.toContain(secret.toLowerCase())
  }
  const key = tables.signing_keys[0].sealed_private_key
  expect(key + Buffer.from(key, 'base64url')).not.toMatch(/PRIVATE KEY|"kty"/)
  await expect(refresh(server, { refresh_token: tables.refresh_tokens[0].hash })).rejects.toMatchObject({
    error: 'invalid_grant',
  })
})

test('a running server clears out what has expired', async () => {
  const server = await startServer()
  await redeem(server, await signIn(server))
  server.clock.advance(60 * 86_400)
  const left = ['codes', 'refresh_tokens', 'grants', 'sessions'].map(
    (name) => `select expires_at from ${name}`,
  )
  await expect.poll(() => query(server.config.database, left.join(' union ')), patiently).toEqual([])
})
