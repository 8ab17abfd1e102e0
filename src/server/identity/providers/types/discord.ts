import { retryAfter } from '../../../../wire/retry-after.js'
import { fieldAt, keyAt, textOf } from '../kit/profile.js'
import { type Dialect, type DialectContext, failed, type ProviderUser } from '../kit/provider.js'
import { callApi } from '../kit/requests.js'
import type { ThrottleReader } from '../kit/throttles.js'

/** Discord requires a user agent of this form. */
const headers = { 'user-agent': 'DiscordBot (https://www.npmjs.com/package/postern, 1)' }
/**
 * These codes mean "unknown guild" and "unknown member". No other error proves that the user is not a member.
 */
const notAMember: unknown[] = [10004, 10007]

/**
 * The body states the wait more exactly than the header. The token endpoint is reported to throttle with a 400
 * that only its description tells from a bad code.
 */
export const throttleIn: ThrottleReader = ({ status, headers, json }) => {
  const description = textOf(fieldAt(json, 'error_description')) ?? textOf(fieldAt(json, 'message')) ?? ''
  if (status !== 429 && !(status === 400 && /rate limit/i.test(description))) return undefined
  const seconds = fieldAt(json, 'retry_after')
  return { waitMs: typeof seconds === 'number' && seconds >= 0 ? seconds * 1000 : retryAfter(headers) }
}

export function dialect({ settings, send }: DialectContext): Dialect {
  const {
    authorization = 'https://discord.com/oauth2/authorize',
    api = 'https://discord.com/api/v10',
    token = `${api}/oauth2/token`,
  } = settings.endpoints ?? {}
  const { guildRoles = [] } = settings
  const scopes = ['identify', 'email', ...(guildRoles.length > 0 ? ['guilds', 'guilds.members.read'] : [])]
  const get = (path: string, accessToken: string) => callApi(send, api + path, { accessToken, headers })

  /** One page is enough, because it holds as many guilds as a user can join. */
  async function guildsOf(accessToken: string): Promise<string[] | undefined> {
    if (![...scopes, ...settings.scopes].includes('guilds')) return undefined
    return (await get('/users/@me/guilds', accessToken)).list().map((guild) => keyAt(guild, 'id'))
  }

  async function rolesFrom(guild: string, accessToken: string): Promise<string[]> {
    const rules = guildRoles.filter((rule) => rule.guild === guild)
    // This endpoint has a low rate limit, so it is called only for guilds that have rules.
    if (rules.length === 0) return []
    const response = await get(`/users/@me/guilds/${guild}/member`, accessToken)
    if (response.status === 404 && notAMember.includes(fieldAt(response.json, 'code'))) return []

    const { roles, pending } = response.object()
    // A pending member has not passed the guild's screening.
    if (pending === true) return []
    // `@everyone` has the guild's id, and is never listed.
    const held = [guild, roles].flat()
    return rules.filter(({ role = guild }) => held.includes(role)).flatMap(({ grants }) => grants)
  }

  async function identify(accessToken: string): Promise<ProviderUser> {
    const profile = (await get('/users/@me', accessToken)).object()
    const [key, avatar] = [keyAt(profile, 'id'), textOf(profile.avatar)]
    const guilds = await guildsOf(accessToken)
    const roles = await Promise.all((guilds ?? []).map((guild) => rolesFrom(guild, accessToken)))
    return {
      profile,
      key,
      username: textOf(profile.username),
      email: textOf(profile.email),
      emailVerified: profile.verified === true,
      roles: roles.flat(),
      claims: {
        name: textOf(profile.global_name) ?? textOf(profile.username),
        picture: avatar && `https://cdn.discordapp.com/avatars/${key}/${avatar}.png`,
        guilds,
      },
    }
  }

  return {
    scopes,
    askAgain: { prompt: 'consent' },
    endpoints: () => ({ authorization, token, tokenHeaders: headers }),
    identify: ({ accessToken }) => identify(accessToken),

    async verifyAccessToken(accessToken) {
      const authorized = (await get('/oauth2/@me', accessToken)).object()
      if (fieldAt(authorized, 'application.id') !== settings.clientId)
        throw failed("the token is another app's")
      return identify(accessToken)
    },
  }
}
