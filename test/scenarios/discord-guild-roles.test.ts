import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { refresh } from '../support/oauth.js'
import { guild, moderator, otherGuild, startDiscord } from '../support/providers/discord.js'
import { startWith, tokensThrough } from '../support/providers/journey.js'

test("roles in one guild become local roles, show in the id token, and follow the guild's changes", async () => {
  const guildRoles = [
    { guild, grants: ['Member'] },
    { guild, role: moderator, grants: ['Moderator'] },
  ]
  const [server, discord] = await startWith([[startDiscord, { registration: 'open', guildRoles }]], {
    accounts: { registration: 'closed' },
    client: { alwaysIncludeUserClaimsInIdToken: true },
  })
  const signIn = async () => decodeJwt((await tokensThrough(server, 'discord')).id_token)

  const first = await tokensThrough(server, 'discord')
  const { sub, ...claims } = decodeJwt(first.id_token)
  expect(claims).toMatchObject({ idp: 'discord', role: ['Member', 'Moderator'], guilds: [guild, otherGuild] })

  discord.person.memberships[guild].roles = []
  expect(await signIn()).toMatchObject({ sub, role: 'Member' })
  expect(decodeJwt((await refresh(server, first)).id_token).role).toBe('Member')

  // What an admin granted here is not Discord's to take away.
  await server.instance.users.grantRole(sub, 'Editor')
  delete discord.person.memberships[guild]
  expect(await signIn()).toMatchObject({ sub, role: 'Editor', guilds: otherGuild })
})
