import { decodeJwt } from 'jose'
import { bearer } from 'postern/guard'
import { organizationRole } from 'postern/policy'
import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { asProducts, issueKey } from '../../../support/api-keys.js'
import { guardedBy } from '../../../support/guarded.js'
import {
  answerIn,
  basic,
  post,
  redeem,
  refresh,
  serviceTokens,
  signIn,
  userTokens,
} from '../../../support/oauth.js'
import { freePort } from '../../../support/ports.js'
import { orders } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { query } from '../../store/raw-database.js'
import { outcomeOf, passwordTokens } from '../requests.js'
import { asViewer, issuings, racingClients, refusals } from './issuings.js'
import {
  adaInBeta,
  adminOf,
  authorizeIn,
  exchangeToken,
  named,
  organizationConfig,
  organizationOf,
  silentTokens,
  startSite,
} from './site.js'

const endings = {
  'removing the member': (admin) => admin.remove('acme', 'u-ada'),
  'lowering their role': (admin) => admin.setRoles('acme', 'u-ada', ['viewer']),
  'disabling the organization': (admin) => admin.disable('acme'),
  'deleting the organization': (admin) => admin.delete('acme'),
}

test.each(Object.entries(endings))('%s ends its tokens at a guard, and no others', async (name, end) => {
  const byReference = named('reference', { organization: 'required', accessTokenType: 'reference' })
  const server = await startSite({ clients: [...organizationConfig.clients, byReference] })
  const { status } = guardedBy(bearer, asProducts(server))
  const browser = userAgent(server)
  const inAcme = { organization: 'acme' }

  const first = await userTokens(server, 'ada', inAcme, browser)
  const refreshed = await refresh(server, first)
  const ended = [
    first,
    refreshed,
    await exchangeToken(server, first),
    await silentTokens(server, browser, { ...inAcme, scope: 'openid products.read' }),
    await silentTokens(server, browser, { ...inAcme, client_id: 'reference' }),
    await passwordTokens(server, { ...inAcme, scope: 'products.read' }, 'web'),
  ]
  const inBeta = await silentTokens(server, browser, { organization: 'beta' })
  const kept = [inBeta, await silentTokens(server, browser, { client_id: 'plain' })]
  const colleague = await userTokens(server, 'bo')
  ;(name.endsWith('organization') ? ended : kept).push(colleague)
  const statuses = (all) => Promise.all(all.map(({ access_token }) => status(access_token)))
  expect(new Set(await statuses([...ended, ...kept]))).toEqual(new Set([200]))

  await end(adminOf(server))
  await expect.poll(() => statuses(ended), patiently).toEqual(ended.map(() => 401))
  expect(await statuses(kept)).toEqual(kept.map(() => 200))
  expect(await outcomeOf(refresh(server, refreshed))).toBe('invalid_grant')
  expect(organizationOf((await refresh(server, inBeta)).access_token)).toEqual(adaInBeta)
  expect(await authorizeIn(server, browser, { organization: 'beta', prompt: 'none' })).toHaveProperty('code')
})

test('the feed says it only in the kinds and members that the first release of the guard knows', async () => {
  const server = await startSite({
    clients: [named('web', { organization: 'required' }), { ...orders, organizationId: 'acme' }],
  })
  const { gid } = decodeJwt((await userTokens(server, 'bo')).access_token)
  const { cver } = decodeJwt((await serviceTokens(server)).access_token)
  const key = await issueKey(server, { organizationId: 'acme' })
  await adminOf(server).disable('acme')

  const exp = expect.any(Number)
  await expect
    .poll(
      async () => (await post(server, '/connect/revocations', {}, basic('products'))).body.revocations,
      patiently,
    )
    .toEqual([
      { kind: 'client', id: 'orders', version: cver + 1, exp },
      { kind: 'api_key', id: key.id, version: 2, exp },
      { kind: 'grant', id: gid, exp },
    ])
})

test('after a role is lowered, the app gets new tokens with no page, and nobody is signed out', async () => {
  const backChannelLogoutUri = `http://127.0.0.1:${await freePort()}/logout`
  const server = await startSite({
    clients: [named('web', { organization: 'required', requireConsent: true, backChannelLogoutUri })],
  })
  const { status } = guardedBy(bearer, asProducts(server))
  const { page: chooser, browser, request } = await signIn(server, 'ada')
  const consent = await chooser.submit({ organization: 'acme' })
  const before = await redeem(server, { ...answerIn(await consent.submit({ decision: 'allow' })), request })
  expect(await status(before.access_token, organizationRole('admin'))).toBe(200)

  await adminOf(server).setRoles('acme', 'u-ada', ['viewer'])
  await expect.poll(() => status(before.access_token), patiently).toBe(401)
  const after = await refresh(server, await silentTokens(server, browser, { organization: 'acme' }))
  expect(await status(after.access_token, organizationRole('viewer'))).toBe(200)
  expect(await status(after.access_token, organizationRole('admin'))).toBe(403)
  expect(await query(server.config.database, 'select kind from outbox')).toEqual([])
})

test.each(issuings)(
  'a change in the middle of %s, after the membership was checked, still counts',
  async (_, issue) => {
    let change: (() => unknown) | undefined
    const server = await startSite({
      clients: racingClients,
      async profile({ organization }) {
        if (!organization) return
        await change?.()
        change = undefined
      },
    })
    const admin = adminOf(server)

    change = () => admin.setRoles('acme', 'u-ada', ['viewer'])
    expect(organizationOf((await issue(server)).access_token)).toEqual(asViewer)
    change = () => admin.disable('acme')
    expect(refusals).toContain(await outcomeOf(issue(server)))
    await admin.enable('acme')
    change = () => admin.remove('acme', 'u-ada')
    expect(refusals).toContain(await outcomeOf(issue(server)))
    expect(await query(server.config.database, 'select id from grants where revoked = 0')).toEqual([])
  },
)
