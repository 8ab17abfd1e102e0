import { readdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { providerTypes } from '../../../../src/server/config/schema/providers.js'
import { userinfo } from '../../../support/oauth.js'
import {
  guild,
  moderator,
  otherGuild,
  rateLimited,
  startDiscord,
} from '../../../support/providers/discord.js'
import { north, personal, south, startEntra } from '../../../support/providers/entra.js'
import { graphError, startFacebook } from '../../../support/providers/facebook.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import {
  claimsThrough,
  leaveFor,
  signInThrough,
  startWith,
  tokensThrough,
} from '../../../support/providers/journey.js'
import { answer, clientId, clientSecret, startStandIn } from '../../../support/providers/stand-in.js'

const problemWith = async (server, name) => (await signInThrough(server, name)).problem

test("each type in the config's table has a file of its name, and no file lacks a line", () => {
  const namesIn = (folder) =>
    readdirSync(new URL(`../../../../src/server/identity/${folder}`, import.meta.url))
  // SAML and LDAP are no dialects of OAuth, so each has a whole folder.
  const folders = [...namesIn('providers'), ...namesIn('.')].filter((name) => ['saml', 'ldap'].includes(name))
  const files = [...namesIn('providers/types'), ...folders.map((name) => `${name}.ts`)]
  expect(files.sort()).toEqual(
    Object.keys(providerTypes)
      .map((type) => `${type}.ts`)
      .sort(),
  )
})

describe('Google', () => {
  test('gives a profile and a confirmed address, under either spelling of its issuer', async () => {
    const [server, google] = await startWith([startGoogle])
    const first = await claimsThrough(server, 'google')
    expect(first).toMatchObject({
      name: 'Mia Stone',
      given_name: 'Mia',
      email: 'mia@gmail.com',
      email_verified: true,
    })
    expect(first).not.toHaveProperty('locale')

    google.person = { ...google.person, iss: new URL(google.url).host }
    expect(await claimsThrough(server, 'google')).toEqual(first)
  })

  test('an id token with the wrong issuer, audience, nonce or age signs nobody in', async () => {
    const [server, google] = await startWith([startGoogle])
    const mia = google.person
    for (const [wrong, reason] of [
      [{ iss: 'https://elsewhere.example' }, 'wrong issuer'],
      [{ aud: 'another-app' }, '"aud"'],
      [{ nonce: 'another' }, 'wrong nonce'],
      [{ exp: Math.floor(server.clock.now() / 1000) - 120 }, '"exp"'],
    ]) {
      google.person = { ...mia, ...wrong }
      expect(await problemWith(server, 'google')).toBe('failed')
      expect(server.lastReason()).toContain(reason)
    }
  })

  test('hostedDomains goes by the claim, not by the address or the request', async () => {
    const [server, google] = await startWith([[startGoogle, { hostedDomains: ['North.example'] }]])
    google.person = { ...google.person, email: 'mia@north.example' }
    expect(await problemWith(server, 'google')).toBe('notAdmitted')
    google.person.hd = 'north.example'
    expect(await claimsThrough(server, 'google')).toMatchObject({ email: 'mia@north.example' })
  })

  test('an address whose mailbox is not at Google is not taken', async () => {
    const [server, google] = await startWith([startGoogle])
    google.person.email = 'mia@example.com'
    expect(await claimsThrough(server, 'google')).not.toHaveProperty('email')
  })
})

describe('Entra ID', () => {
  test.each([
    [north, [north], [south, personal]],
    [[north, south], [north, south], [personal]],
    ['organizations', [north, south], [personal]],
    ['consumers', [personal], [north]],
    ['common', [north, personal], []],
  ])('tenants %j admits those and no others', async (tenants, admitted, refused) => {
    const [server, entra] = await startWith([[startEntra, { tenants }]])
    const subjects = new Set()
    for (const tid of admitted) {
      entra.person = { ...entra.person, tid }
      subjects.add((await claimsThrough(server, 'entra')).sub)
    }
    // The same `oid` in another tenant is another person.
    expect(subjects.size).toBe(admitted.length)
    for (const tid of refused) {
      entra.person = { ...entra.person, tid }
      expect(await problemWith(server, 'entra')).toBe('notAdmitted')
    }
  })

  test("a provider for one tenant signs in at that tenant's own endpoint, which its guests need", async () => {
    const providers = Object.entries({ north, south, both: [north, south] })
    const [server] = await startWith(providers.map(([name, tenants]) => [startEntra, { name, tenants }]))
    const endpoints = []
    for (const [name] of providers)
      endpoints.push(new URL((await leaveFor(server, name)).page.location).pathname)
    expect(endpoints).toEqual([north, south, 'common'].map((path) => `/${path}/oauth2/v2.0/authorize`))
  })

  test('an app with a custom signing key needs customSigningKey', async () => {
    const [server, ...apps] = await startWith([
      startEntra,
      [startEntra, { name: 'custom', customSigningKey: true }],
    ])
    for (const app of apps) app.idTokenKey = app.keys.custom
    expect(await problemWith(server, 'entra')).toBe('failed')
    expect(await claimsThrough(server, 'custom')).toMatchObject({ name: 'Mia Stone' })
  })

  test("a token that names another tenant's issuer, or that another tenant's key signed, is refused", async () => {
    const [server, entra] = await startWith([[startEntra, { tenants: 'common' }]])
    entra.keyTenant = personal
    expect(await problemWith(server, 'entra')).toBe('failed')
    expect(server.lastReason()).toContain('the signing key is not one for the tenant')
    entra.person = { ...entra.person, tid: personal, iss: `${entra.url}/${south}/v2.0` }
    expect(await problemWith(server, 'entra')).toBe('failed')
    expect(server.lastReason()).toContain('issuer is not')
  })

  test.each([
    [{}, {}, undefined],
    [{ xms_edov: '1' }, {}, 'mia@north.example'],
    [{ xms_edov: 'false' }, {}, undefined],
    [{}, { trustEmail: true }, 'mia@north.example'],
  ])('with the claims %j and the settings %j, the address is %s', async (claims, settings, email) => {
    const [server, entra] = await startWith([[startEntra, settings]])
    Object.assign(entra.person, claims)
    expect((await claimsThrough(server, 'entra')).email).toBe(email)
  })

  test('too many groups to list is told apart from none', async () => {
    const [server, entra] = await startWith([[startEntra, { claims: { groups: 'groups' } }]])
    entra.person.groups = ['g1', 'g2']
    expect(await claimsThrough(server, 'entra')).toMatchObject({ groups: ['g1', 'g2'] })
    entra.person = { ...entra.person, groups: undefined, _claim_names: { groups: 'src1' } }
    const claims = await claimsThrough(server, 'entra')
    expect([claims.groups, claims.groups_overage]).toEqual([undefined, true])
  })
})

describe('GitHub', () => {
  test('the numeric id finds the account after a rename, and the address is the primary one', async () => {
    const [server, github] = await startWith([startGitHub])
    const others = Array.from({ length: 120 }, (_, n) => ({ email: `${n}@example.com`, verified: true }))
    github.person.emails.unshift(...others)
    const { sub, ...claims } = await claimsThrough(server, 'github')
    expect(claims).toMatchObject({ name: 'mia', email: 'mia@example.com' })
    github.person.user.login = 'mia-stone'
    expect(await claimsThrough(server, 'github')).toMatchObject({ sub, name: 'mia-stone' })
  })

  test.each([[undefined], [[{ email: 'mia@example.com', primary: true, verified: false }]]])(
    'with the addresses %j, the account has none',
    async (emails) => {
      const [server, github] = await startWith([startGitHub])
      github.person = { user: { ...github.person.user, email: 'public@example.com' }, emails }
      const claims = await claimsThrough(server, 'github')
      expect(claims).not.toHaveProperty('email')
      expect(claims.preferred_username).toMatch(/^mia-[\da-f]{8}$/)
    },
  )

  test('a refusal with status 200 is a refusal', async () => {
    const [server] = await startWith([[startGitHub, { clientSecret: 'mistyped' }]])
    expect(await problemWith(server, 'github')).toBe('failed')
    expect(server.lastReason()).toBe("the token endpoint answered 'incorrect_client_credentials'")
  })
})

describe('Facebook', () => {
  test('gives a profile with the fields that are mapped, and no address that counts', async () => {
    const [server] = await startWith([[startFacebook, { claims: { town: 'hometown.name' } }]])
    const claims = await claimsThrough(server, 'facebook')
    expect(claims).toMatchObject({
      family_name: 'Stone',
      picture: 'https://pictures.example/1',
      town: 'Lund',
    })
    expect(claims).not.toHaveProperty('email')
  })

  test('its nested errors are read, and no token from its URLs reaches the log', async () => {
    const [server, facebook] = await startWith([startFacebook])
    facebook.instead['/me'] = () => graphError(4)
    expect(await problemWith(server, 'facebook')).toBe('unavailable')
    facebook.instead['/me'] = () => graphError(190)
    expect(await problemWith(server, 'facebook')).toBe('failed')
    facebook.instead['/oauth/access_token'] = () => graphError(100)
    expect(await problemWith(server, 'facebook')).toBe('failed')
    expect(server.lastReason()).toContain("'100'")
    expect(JSON.stringify(server.logs)).not.toMatch(/provider-access|provider-secret/)
  })
})

describe('Discord', () => {
  const guildRoles = [
    { guild, grants: ['Member'] },
    { guild, role: moderator, grants: ['Editor'] },
  ]
  const memberPath = `/api/v10/users/@me/guilds/${guild}/member`

  test('the scope guilds makes them a claim', async () => {
    const [server] = await startWith([[startDiscord, { scopes: ['guilds'] }]])
    const claims = await claimsThrough(server, 'discord')
    expect(claims).toMatchObject({ guilds: [guild, otherGuild], name: 'mia', email: 'mia@example.com' })
    expect(claims.picture).toBe('https://cdn.discordapp.com/avatars/830000000000000001/a1b2.png')
  })

  test("a role's id counts only in its own guild, and only after the screening", async () => {
    const [server, discord] = await startWith([[startDiscord, { guildRoles }]])
    discord.person.memberships = { [guild]: { roles: [] }, [otherGuild]: { roles: [moderator] } }
    expect((await claimsThrough(server, 'discord')).role).toBe('Member')
    expect(discord.calls.filter(({ path }) => path.endsWith('/member'))).toHaveLength(1)
    discord.person.memberships[guild] = { roles: [moderator], pending: true }
    expect(await claimsThrough(server, 'discord')).not.toHaveProperty('role')
  })

  test('only "unknown guild" and "unknown member" take roles away', async () => {
    const [server, discord] = await startWith([[startDiscord, { guildRoles }]])
    const tokens = await tokensThrough(server, 'discord')
    for (const [reply, problem] of [
      [rateLimited, 'unavailable'],
      [() => answer({}, 502), 'unavailable'],
      [() => answer({ code: 0 }, 404), 'failed'],
    ]) {
      discord.instead[memberPath] = reply
      expect(await problemWith(server, 'discord')).toBe(problem)
    }
    expect((await userinfo(server, tokens)).body.role).toEqual(['Member', 'Editor'])

    discord.instead[memberPath] = () => answer({ code: 10007 }, 404)
    expect(await claimsThrough(server, 'discord')).not.toHaveProperty('role')
  })
})

describe('plain OAuth', () => {
  /** One of the old kind: it takes Basic only, and answers with a form that names no token type. */
  async function startPlain() {
    const plain = await startStandIn(
      { data: { uid: 7, town: 'Lund' }, name: 'Mia', email: 'mia@example.com', email_verified: true },
      {
        '/authorize': (call) => plain.authorize(call),
        '/token'(call) {
          const given = decodeURIComponent(atob(call.headers.authorization.slice('Basic '.length)))
          const grant = given === `${clientId}:${clientSecret}` && plain.redeem(call)
          return grant && new Response(new URLSearchParams({ access_token: plain.accessToken(grant) }))
        },
        '/me': (call) => answer(plain.bearerOf(call).person),
      },
    )
    const { url } = plain
    const config = {
      type: 'oauth',
      clientId,
      clientSecret,
      clientAuthentication: 'client_secret_basic',
      endpoints: { authorization: `${url}/authorize?lang=sv`, token: `${url}/token`, userinfo: `${url}/me` },
      subjectField: 'data.uid',
      claims: { town: 'data.town' },
    }
    return Object.assign(plain, { config })
  }

  test('the key and the claims come from the fields that the config names', async () => {
    const [server, plain] = await startWith([[startPlain, { usePkce: false }]])
    const claims = await claimsThrough(server, 'oauth')
    expect(claims).toMatchObject({ name: 'Mia', town: 'Lund' })
    expect(claims).not.toHaveProperty('email')
    const [{ query }] = plain.callsTo('/authorize')
    expect(Object.keys(query)).toEqual(['lang', 'client_id', 'redirect_uri', 'response_type', 'state'])
  })

  test('a key that is missing, or that could stand for several people, signs nobody in', async () => {
    const [server, plain] = await startWith([startPlain])
    for (const uid of [undefined, null, '', {}, true, 2 ** 60, 'a\0b', 'x'.repeat(256)]) {
      plain.person = { data: { uid } }
      expect(await problemWith(server, 'oauth')).toBe('failed')
      expect(server.lastReason()).toBe('the provider gave no usable "data.uid"')
    }
  })
})
