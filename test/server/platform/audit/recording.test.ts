import { userInfo } from 'node:os'
import { describe, expect, test } from 'vitest'
import { administer, define, patiently } from '../../../support/administer.js'
import { basic, post, refresh, serviceTokens, signIn, userTokens } from '../../../support/oauth.js'
import { orders, password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { dump, hideTable } from '../../store/raw-database.js'
import { eventsFrom, eventsOf, typesOf } from './trail.js'

const fromHere = { address: '127.0.0.1', requestId: expect.any(String) }
const byAda = { via: 'browser', userId: 'u-ada', ...fromHere }

describe('a user', () => {
  test('who signs in, consents, withdraws and signs out leaves who, what, when and from where', async () => {
    const server = await startServer({ clients: [{ ...web, requireConsent: true }] })
    const browser = userAgent(server)

    const events = await eventsFrom(server, async () => {
      await (await signIn(server, 'ada', {}, browser)).page.submit({ decision: 'deny' })
      await (await signIn(server, 'ada', {}, browser)).page.submit({ decision: 'allow' })
      const account = await browser.open('/account')
      const form = account.forms.find(({ action }) => action === '/account')
      await account.submit({ withdraw: 'web' }, form)
      await (await browser.open('/account/logout')).submit()
    })

    const about = { userId: 'u-ada', clientId: 'web', time: server.clock.now() }
    expect(events).toMatchObject([
      {
        type: 'sign-in.succeeded',
        ...about,
        actor: { via: 'browser', ...fromHere },
        details: { amr: ['pwd'] },
      },
      { type: 'consent.denied', ...about, actor: byAda },
      {
        type: 'consent.granted',
        ...about,
        actor: byAda,
        details: { scopes: expect.arrayContaining(['openid']) },
      },
      { type: 'consent.withdrawn', ...about, actor: byAda },
      { type: 'grant.revoked', ...about, actor: byAda },
      { type: 'session.ended', userId: 'u-ada', target: events[0].target, actor: byAda },
    ])
  })

  test('who changes their password is named as having done so, and neither password nor hash is kept', async () => {
    const server = await startServer()
    const { browser } = await signIn(server)
    const newPassword = 'another long password'

    const events = await eventsFrom(server, async () => {
      await (await browser.open('/account/password')).submit({ currentPassword: password, newPassword })
    })

    expect(events[0]).toMatchObject({ type: 'user.changed', userId: 'u-ada', actor: byAda })
    expect(events[0].details).toEqual({ fields: ['password'], accessRevoked: true })
    expect(JSON.stringify(await eventsOf(server))).not.toMatch(/long (enough )?password|argon2/)
  })

  test('who is deleted leaves their id in the trail, and no name, address or claim', async () => {
    const server = await startServer()
    await signIn(server)
    await server.instance.users.delete('ada')

    const events = await eventsOf(server, { userId: 'u-ada' })
    expect(typesOf(events)).toEqual(
      expect.arrayContaining(['user.created', 'sign-in.succeeded', 'user.deleted']),
    )
    expect(JSON.stringify(events).replaceAll('u-ada', '')).not.toMatch(/"ada"|example\.com/i)
  })
})

describe('a client', () => {
  test('gets tokens without an event, and is named when it revokes one or replays one', async () => {
    const server = await startServer()
    const tokens = await userTokens(server)

    const events = await eventsFrom(server, async () => {
      const { access_token: token } = await serviceTokens(server)
      await refresh(server, tokens)
      await post(server, '/connect/revocation', { token }, basic('orders'))
      await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
    })

    expect(events).toMatchObject([
      { type: 'token.revoked', clientId: 'orders', actor: { via: 'token', clientId: 'orders', ...fromHere } },
      {
        type: 'grant.revoked',
        userId: 'u-ada',
        actor: { clientId: 'web' },
        details: { reason: 'refresh token replayed' },
      },
    ])
  })

  test('that hands a user off is named in the hand-off and in the sign-in', async () => {
    const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/' }] }
    const server = await startServer({ clients: [web, { ...orders, handoff }] })

    const events = await eventsFrom(server, async () => {
      const { body } = await post(server, '/connect/handoff', { username: 'bo' }, basic('orders'))
      await userAgent(server).open(body.url)
    })

    expect(events).toMatchObject([
      { type: 'handoff.issued', clientId: 'web', actor: { clientId: 'orders' } },
      { type: 'sign-in.succeeded', userId: 'u-bo', details: { handedOffBy: 'orders' } },
    ])
  })
})

describe('administration', () => {
  test('from code says what changed, and nothing when nothing did', async () => {
    const server = await startServer()
    const { users } = server.instance

    const events = await eventsFrom(server, async () => {
      await users.grantRole('bo', 'Editor')
      await users.grantRole('bo', 'Editor')
      await users.addClaim('bo', 'salary', 'a private figure')
      await users.revokeRole('bo', 'Editor')
      await users.disable('bo')
    })

    expect(events.map(({ details }) => details)).toEqual([
      { rolesGranted: ['Editor'] },
      { fields: ['claims.salary'] },
      { rolesRevoked: ['Editor'] },
      { disabled: true, accessRevoked: true },
    ])
    for (const event of events)
      expect(event).toMatchObject({ type: 'user.changed', userId: 'u-bo', actor: { via: 'code' } })
  })

  test('from the command line names the operating-system user, and the fields of a client without their values', async () => {
    const server = await startServer()
    const reports = { ...orders, clientId: 'reports', clientSecrets: ['first-secret'] }

    const events = await eventsFrom(server, async () => {
      await define(server, 'clients', reports)
      await define(server, 'clients', {
        ...reports,
        clientSecrets: ['second-secret'],
        allowedScopes: ['products.read'],
      })
      await administer(server, async ({ store, keys }) => {
        await store.definitions.remove('clients', 'reports')
        const { stored } = await store.apiKeys.issue({
          name: 'ci',
          scopes: [],
          owner: undefined,
          expiresAt: 1,
        })
        await store.apiKeys.revoke(stored.id)
        await keys.rotate({ now: false, dropOld: false })
      })
    })

    expect(typesOf(events)).toEqual([
      'client.created',
      'client.changed',
      'client.deleted',
      'api-key.created',
      'api-key.revoked',
      'signing-key.created',
    ])
    expect(events[1].details).toEqual({
      fields: ['clientSecrets', 'allowedScopes'],
      scopesRevoked: ['billing.read'],
    })
    expect(JSON.stringify(events)).not.toContain('-secret')
    for (const { actor } of events) expect(actor).toEqual({ via: 'cli', osUser: userInfo().username })
  })

  test('of factors and linked logins is recorded, but not the removal of what was not there', async () => {
    const server = await startServer()

    const events = await eventsFrom(server, () =>
      administer(server, async ({ store: { factors, logins } }) => {
        await factors.authenticators.save('u-bo', 'sealed', 0)
        await factors.recoveryCodes.replace('u-bo', ['one'])
        await factors.recoveryCodes.spend('u-bo', 'one')
        await factors.removeAll('u-bo')
        await logins.add({ provider: 'github', key: '1', userId: 'u-bo' })
        await logins.remove('u-bo', 'github')
        await logins.remove('u-bo', 'github')
      }),
    )

    expect(typesOf(events)).toEqual([
      'factor.added',
      'factor.added',
      'recovery-code.used',
      'factor.removed',
      'login.linked',
      'login.unlinked',
    ])
  })
})

describe('a change and its event', () => {
  test('are both undone when the change fails, and the hook hears nothing', async () => {
    const heard = []
    const server = await startServer({ events: ({ type }) => heard.push(type) })

    const events = await eventsFrom(server, async () => {
      // Revoking ends with the user's links, after the user and their sessions have been changed.
      const restore = await hideTable(server.config.database, 'links')
      await expect(server.instance.users.disable('ada')).rejects.toThrow('links')
      await restore()
    })

    expect(events).toEqual([])
    expect(await server.instance.users.find('ada')).toMatchObject({ disabled: false })
    await server.instance.users.add({ username: 'cy' })
    await expect
      .poll(() => heard.filter((type) => type.startsWith('user.')), patiently)
      .toEqual(Array(3).fill('user.created'))
  })

  test('are both undone when a user is enabled but their lockout cannot be lifted', async () => {
    const server = await startServer()
    await server.instance.users.disable('bo')

    const events = await eventsFrom(server, async () => {
      const restore = await hideTable(server.config.database, 'lockouts')
      await expect(server.instance.users.enable('bo')).rejects.toThrow('lockouts')
      await restore()
    })

    expect(events).toEqual([])
    expect(await server.instance.users.find('bo')).toMatchObject({ disabled: true })
  })

  test('are both undone when the event cannot be written', async () => {
    const server = await startServer()
    const { users } = server.instance
    const { database } = server.config
    const tokens = await userTokens(server)
    const state = async () => {
      const { users, user_roles, sessions, grants, definitions, changes } = await dump(database)
      return { users, user_roles, sessions, grants, definitions, changes }
    }
    const before = await state()

    const restore = await hideTable(database, 'audit_events')
    await expect(users.grantRole('bo', 'Editor')).rejects.toThrow('audit_events')
    await expect(users.delete('ada')).rejects.toThrow('audit_events')
    await expect(define(server, 'apiScopes', { name: 'new' })).rejects.toThrow('audit_events')
    const revocation = await post(
      server,
      '/connect/revocation',
      { token: tokens.refresh_token },
      basic('web'),
    )
    const { page } = await signIn(server, 'bo')
    await restore()

    expect([revocation.status, page.status]).toEqual([503, 503])
    expect(await state()).toEqual(before)
  })
})

describe('the events hook', () => {
  test('is told of an event as it is stored, once others can see the change', async () => {
    const heard = []
    const server = await startServer({
      async events(event) {
        if (event.type === 'user.changed') heard.push([event, await server.instance.users.find('bo')])
      },
    })

    const [stored] = await eventsFrom(server, () => server.instance.users.grantRole('bo', 'Editor'))

    await expect
      .poll(() => heard, patiently)
      .toEqual([[stored, expect.objectContaining({ roles: ['Editor'] })]])
  })

  test('harms nothing by throwing, rejecting or hanging', async () => {
    const faults = [
      () => new Promise(() => {}),
      () => Promise.reject(new Error('rejected')),
      () => JSON.parse(''),
    ]
    const server = await startServer({ events: ({ type }) => type === 'user.changed' && faults.shift()() })

    for (const role of ['A', 'B', 'C']) await server.instance.users.grantRole('bo', role)

    expect(await server.instance.users.find('bo')).toMatchObject({ roles: ['A', 'B', 'C'] })
    await expect
      .poll(() => server.logs.filter(({ msg }) => msg === 'the events hook failed'), patiently)
      .toHaveLength(2)
  })
})
