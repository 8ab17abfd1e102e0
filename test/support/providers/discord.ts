import { answer, clientId, clientSecret, startStandIn } from './stand-in.js'

export const guild = '810000000000000001'
export const otherGuild = '810000000000000002'
export const moderator = '820000000000000001'

export const rateLimited = () =>
  answer({ message: 'You are being rate limited.', retry_after: 14.5, global: false }, 429, {
    'retry-after': '15',
  })

export async function startDiscord() {
  const mia = {
    user: {
      id: '830000000000000001',
      username: 'mia',
      discriminator: '0',
      global_name: null,
      avatar: 'a1b2',
      email: 'mia@example.com',
      verified: true,
    },
    /** By guild. */
    memberships: { [guild]: { roles: [moderator] }, [otherGuild]: { roles: [] } },
  }
  const named = (respond) => (call) =>
    /^DiscordBot \(.+, .+\)/.test(call.headers['user-agent']) ? respond(call) : answer({ code: 40333 }, 403)
  const api = (scope, respond) =>
    named((call) => {
      const grant = discord.bearerOf(call)
      if (!grant) return answer({ message: '401: Unauthorized', code: 0 }, 401)
      const isGranted = (grant.scope ?? 'identify').split(' ').includes(scope)
      return isGranted ? respond(grant, call) : answer({ message: 'Missing scope', code: 50026 }, 403)
    })

  const discord = await startStandIn(mia, {
    '/oauth2/authorize': (call) => discord.authorize(call),
    '/api/v10/oauth2/token': named((call) => {
      if (!discord.isOurApp(call)) return answer({ error: 'invalid_client' }, 401)
      const grant = discord.redeem(call, { rotates: true })
      if (!grant) return answer({ error: 'invalid_grant' }, 400)
      return answer({
        access_token: discord.accessToken(grant),
        refresh_token: discord.refreshToken(grant),
        token_type: 'Bearer',
        expires_in: 604_800,
        scope: grant.scope,
      })
    }),
    '/api/v10/oauth2/@me': api('identify', ({ app }) => answer({ application: { id: app } })),
    '/api/v10/users/@me': api('identify', ({ person }) => answer(person.user)),
    '/api/v10/users/@me/guilds': api('guilds', ({ person }) =>
      answer(Object.keys(person.memberships).map((id) => ({ id, name: 'A guild', permissions: '0' }))),
    ),
    '/api/v10/users/@me/guilds/\\d+/member': api('guilds.members.read', ({ person }, { path }) => {
      const member = person.memberships[path.split('/').at(-2)]
      return member ? answer(member) : answer({ message: 'Unknown Guild', code: 10004 }, 404)
    }),
  })
  const endpoints = { authorization: `${discord.url}/oauth2/authorize`, api: `${discord.url}/api/v10` }
  return Object.assign(discord, { config: { type: 'discord', clientId, clientSecret, endpoints } })
}
