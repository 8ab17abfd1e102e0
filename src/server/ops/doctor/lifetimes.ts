import type { Client } from '../../config/schema/client.js'
import type { Finding } from '../../core/finding.js'
import { day, duration, type Examined, warning, year } from './finding.js'

// This file reports these findings:
// - `long-lifetime`: A lifetime is over 4 hours for access tokens, 1 hour for ID tokens, 10 minutes for
//   codes, 30 minutes for device codes, 5 minutes for `refreshTokenGrace`, 30 days for sessions, or a year
//   for refresh tokens and "remember me". In `clientRegistration` the limits are 1 hour for access tokens, 90
//   days for refresh tokens and 15 minutes of grace.
// - `refresh-never-expires`: Sliding refresh tokens have no absolute limit.

/** The longest lifetimes that cause no warning, in seconds. RFC 6749 §4.1.2 sets the one for codes. */
const longestFor = {
  accessTokenLifetime: 4 * 3600,
  identityTokenLifetime: 3600,
  authorizationCodeLifetime: 600,
  deviceCodeLifetime: 1800,
}

export function* clientLifetimeFindings(client: Client, subject: string): Iterable<Finding> {
  for (const key of Object.keys(longestFor) as (keyof typeof longestFor)[]) {
    yield* tooLong(subject, key, client[key], longestFor[key])
  }
  if (client.allowOfflineAccess) yield* refreshLifetimes(client, subject)
}

export function* lifetimeFindings({ settings }: Examined): Iterable<Finding> {
  yield* tooLong('accounts', 'sessionLifetime', settings.accounts.sessionLifetime, 30 * day)
  yield* tooLong('accounts', 'rememberMeLifetime', settings.accounts.rememberMeLifetime, year)
}

export function* tooLong(subject: string, key: string, seconds: number, longest: number): Iterable<Finding> {
  if (seconds <= longest) return
  const message = `Its ${key} is ${duration(seconds)}, and what is stolen works as long.`
  yield warning('long-lifetime', subject, message, `Lower it to ${longest} seconds or less.`)
}

function* refreshLifetimes(client: Client, subject: string): Iterable<Finding> {
  const limit = client.absoluteRefreshTokenLifetime
  yield* tooLong(subject, 'absoluteRefreshTokenLifetime', limit, year)
  yield* tooLong(subject, 'refreshTokenGrace', client.refreshTokenGrace, 300)
  if (limit > 0) return
  yield warning(
    'refresh-never-expires',
    subject,
    'Its refresh tokens slide without a limit, so one that is kept in use never ends.',
    'Set absoluteRefreshTokenLifetime.',
  )
}
