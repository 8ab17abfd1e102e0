import { expect, test } from 'vitest'
import { basic, post, signIn } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import {
  addApp,
  nextCode,
  openAs,
  softPasskey,
  startOnLocalhost,
  submitPasskey,
  userWithApp,
} from '../../identity/factors/factors.js'
import { app, passwordTokens } from '../../oauth/requests.js'
import { eventsFrom, typesOf } from './trail.js'

const fromHere = { address: '127.0.0.1', requestId: expect.any(String) }
const byAda = { via: 'browser', userId: 'u-ada', ...fromHere }
const changesIn = (events) => events.filter(({ type }) => type !== 'sign-in.failed')

test('a session that gains a second factor leaves an event', async () => {
  const server = await startServer()
  const { browser: earlier } = await openAs(server, 'ada')
  const { key } = await addApp(server, (await openAs(server, 'ada')).browser)

  const events = await eventsFrom(server, async () => {
    await (await earlier.open('/account')).submit({ code: nextCode(server, key) })
  })

  expect(events).toMatchObject([
    {
      type: 'sign-in.stepped-up',
      userId: 'u-ada',
      target: expect.any(String),
      actor: byAda,
      details: { amr: ['pwd', 'otp', 'mfa'] },
    },
  ])
})

test('the last attempt at a code is a lockout only if it is wrong', async () => {
  const server = await startServer({ accounts: { lockout: { attempts: 2 } } })
  const { key } = await userWithApp(server)
  async function typesAfter(codes) {
    const { page } = await openAs(server, 'ada')
    const events = await eventsFrom(server, async () => {
      for (const code of codes) await page.submitAnew({ code })
    })
    return typesOf(changesIn(events))
  }

  expect(await typesAfter(['wrong', nextCode(server, key)])).toEqual(['sign-in.succeeded'])
  expect(await typesAfter(['wrong', 'wrong', nextCode(server, key)])).toEqual(['lockout.started'])
})

test('a passkey is recorded when it is added and when it signs in', async () => {
  const server = await startOnLocalhost()
  const { browser } = await openAs(server, 'ada')
  const passkey = softPasskey(server)

  const events = await eventsFrom(server, async () => {
    const form = await browser.open('/account/factors/passkey')
    await submitPasskey(form, passkey.create(form))
    const login = await userAgent(server).open('/account/login')
    await submitPasskey(login, passkey.get(login))
  })

  expect(events[0]).toMatchObject({ type: 'factor.added', actor: byAda, details: { factor: 'passkey' } })
  expect(events.at(-1)).toMatchObject({
    type: 'sign-in.succeeded',
    userId: 'u-ada',
    actor: { via: 'browser', ...fromHere },
    details: { amr: ['hwk', 'mfa'] },
  })
})

test("a user's answer to a device is recorded as their consent", async () => {
  const server = await startServer({ clients: [web, { ...app, allowedGrantTypes: ['device_code'] }] })
  const { browser } = await signIn(server)

  const events = await eventsFrom(server, async () => {
    for (const decision of ['deny', 'allow']) {
      const { body } = await post(
        server,
        '/connect/deviceauthorization',
        { scope: 'openid' },
        basic(app.clientId),
      )
      await (await browser.open(body.verification_uri_complete)).submit({ decision })
    }
  })

  const about = { userId: 'u-ada', clientId: app.clientId, actor: byAda, details: { device: true } }
  expect(events).toMatchObject([
    { type: 'consent.denied', ...about },
    { type: 'consent.granted', ...about },
  ])
})

test('the password grant is a sign-in by its client, with no session', async () => {
  const server = await startServer({ clients: [app] })

  expect(await eventsFrom(server, () => passwordTokens(server))).toMatchObject([
    {
      type: 'sign-in.succeeded',
      userId: 'u-ada',
      clientId: app.clientId,
      target: undefined,
      actor: { via: 'token', clientId: app.clientId, ...fromHere },
    },
  ])
})

test('an invitation is recorded with its roles, and so is the user that it makes, but never its link', async () => {
  const server = await startServer()
  let link = ''

  const events = await eventsFrom(server, async () => {
    link = (await server.instance.users.invite({ email: 'cy@example.com', roles: ['Editor'] })).url
    await (await userAgent(server).open(link)).submit({ username: 'cy', password })
  })

  expect(events).toMatchObject([
    {
      type: 'invitation.created',
      target: 'cy@example.com',
      actor: { via: 'code' },
      details: { roles: ['Editor'] },
    },
    { type: 'user.created', actor: { via: 'browser', ...fromHere }, details: { rolesGranted: ['Editor'] } },
    { type: 'sign-in.succeeded', userId: events[1].userId },
  ])
  expect(JSON.stringify(events)).not.toContain(new URL(link).searchParams.get('token'))
})
