import { expect, test } from 'vitest'
import { basic, post, refresh } from '../../../support/oauth.js'
import { startDiscord } from '../../../support/providers/discord.js'
import { graphError, startFacebook } from '../../../support/providers/facebook.js'
import { startGitHub } from '../../../support/providers/github.js'
import {
  claimsThrough,
  providerToken,
  signInThrough,
  startWith,
  tokensThrough,
} from '../../../support/providers/journey.js'
import { answer } from '../../../support/providers/stand-in.js'

/** After one failed sign-in, the next would be `throttled`. */
const start = (starter, name) =>
  startWith([starter], {
    limits: { failedSignInsPerMinute: 1 },
    client: { allowedProviderExchange: [name], allowedProviderTokens: [name] },
  })

const exchange = (server, subject_issuer, subject_token) =>
  post(
    server,
    '/connect/token',
    {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      subject_issuer,
      subject_token,
      scope: 'openid',
    },
    basic('web'),
  )

const outcomeOf = ({ status, headers }) => [status, headers.get('retry-after')]

test("GitHub's 403 for a rate limit makes no account, and its wait is passed on", async () => {
  const [server, github] = await start(startGitHub, 'github')
  const date = 'Tue, 01 Jan 2030 00:00:00 GMT'
  const spent = { date, 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': Date.parse(date) / 1000 + 900 }
  for (const [path, message, headers, wait] of [
    ['/user/emails', 'No', { 'retry-after': '30' }, '30'],
    ['/user/emails', 'You have exceeded a secondary rate limit.', {}, '60'],
    ['/user', 'No', spent, '900'],
  ]) {
    github.instead = { [path]: () => answer({ message }, 403, headers) }
    expect((await signInThrough(server, 'github')).problem).toBe('unavailable')
    expect(outcomeOf(await exchange(server, 'github', github.accessToken()))).toEqual([503, wait])
  }

  github.instead = {}
  expect((await claimsThrough(server, 'github')).email).toBe('mia@example.com')
  github.instead['/user/emails'] = () =>
    answer({ message: 'Resource not accessible by integration' }, 403, { 'x-ratelimit-remaining': '4999' })
  expect(await signInThrough(server, 'github')).toHaveProperty('code')
})

test("Facebook's rate limits are the same at its API and its token endpoint", async () => {
  const [server, facebook] = await start(startFacebook, 'facebook')
  const transient = () => answer({ error: { code: 9999, is_transient: true } }, 400)
  for (const reply of [() => graphError(17), () => graphError(341), transient]) {
    facebook.instead = { '/oauth/access_token': reply, '/debug_token': reply }
    expect((await signInThrough(server, 'facebook')).problem).toBe('unavailable')
    expect((await exchange(server, 'facebook', facebook.accessToken())).status).toBe(503)
  }
})

test("Discord's short waits are sat out, a few times at most, and its long ones are passed on", async () => {
  const [server, discord] = await start(startDiscord, 'discord')
  const [tokenPath, userPath] = ['/api/v10/oauth2/token', '/api/v10/users/@me']
  // The header is rounded up to a wait that would not be sat out.
  const waitFor = (retry_after) => answer({ retry_after }, 429, { 'retry-after': '3' })
  const once = (path) => () => (discord.callsTo(path).length === 1 ? waitFor(0.01) : undefined)
  discord.instead = { [tokenPath]: once(tokenPath), [userPath]: once(userPath) }
  const tokens = await tokensThrough(server, 'discord')

  const trade = () => exchange(server, 'discord', discord.accessToken())
  for (const [reply, wait, calls] of [
    [() => waitFor(0.001), '1', 3],
    [() => waitFor(299.5), '300', 1],
    [() => answer({}, 503, { 'retry-after': '1' }), '1', 1],
  ]) {
    discord.calls.length = 0
    discord.instead = { [userPath]: reply }
    expect(outcomeOf(await trade())).toEqual([503, wait])
    expect(discord.callsTo(userPath)).toHaveLength(calls)
  }

  const error_description =
    'You are being rate limited for requesting too many tokens. Please try again later.'
  discord.instead = { [tokenPath]: () => answer({ error: 'invalid_request', error_description }, 400) }
  expect((await signInThrough(server, 'discord')).problem).toBe('unavailable')

  discord.instead = { [tokenPath]: () => waitFor(300) }
  server.clock.advance(604_800)
  const renewed = await refresh(server, tokens)
  expect(outcomeOf(await providerToken(server, renewed, 'discord'))).toEqual([503, '300'])
})
