import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { role } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { userTokens } from '../support/oauth.js'
import { startEntra, tenant } from '../support/providers/entra.js'
import { standardConfig, startServer } from '../support/server.js'

const aud = 'api://products'

test('one API serves callers from postern and from each tenant form of Entra ID', async () => {
  const server = await startServer({ users: standardConfig.users.slice(0, 1) })
  const entra = await startEntra()
  const mia = `${entra.url}/${tenant.north}/v2.0|pairwise-mia`
  const plans = { 'u-ada': 'gold', [mia]: 'silver' }

  async function startApi(tenants) {
    const microsoft = {
      entra: { tenants, instance: entra.url },
      audience: aud,
      nameClaim: 'given_name',
      roles: { 'Catalog.Edit': 'Editor' },
    }
    const scheme = bearer({
      authority: server.issuer,
      audience: 'products',
      otherIssuers: [microsoft],
      addClaims: async ({ sub }) => ({ plan: plans[sub] }),
    })
    const guard = createGuard({ schemes: [scheme] })
    onTestFinished(() => guard.close())
    const app = express().use(protect(guard))
    app.get('/drafts', allow(role('Editor')), ({ principal: { subject, name, claims } }, res) => {
      res.json({ subject, name, plan: claims.plan })
    })
    const url = await serveOnLoopback(app)
    return (token) => fetch(`${url}/drafts`, { headers: { authorization: `Bearer ${token}` } })
  }

  const { access_token: adaToken } = await userTokens(server)
  const editor = { aud, given_name: 'Mia', roles: ['Catalog.Edit'] }
  const call = await startApi(tenant.north)
  expect(await (await call(adaToken)).json()).toMatchObject({ subject: 'u-ada', plan: 'gold' })
  for (const ver of ['1.0', '2.0']) {
    const answer = await call(await entra.sign(tenant.north, { ...editor, ver }))
    expect(await answer.json()).toEqual({ subject: mia, name: 'Mia', plan: 'silver' })
  }
  // Neither postern's name for the role nor Ada's id counts for anything from there.
  expect((await call(await entra.sign(tenant.north, { aud, sub: 'u-ada', roles: ['Editor'] }))).status).toBe(
    403,
  )

  const tokens = await Promise.all(Object.values(tenant).map((tid) => entra.sign(tid, editor)))
  for (const [tenants, north, south, west, personal] of [
    [tenant.north, 200, 401, 401, 401],
    [[tenant.north, tenant.south], 200, 200, 401, 401],
    ['organizations', 200, 200, 200, 401],
    ['consumers', 401, 401, 401, 200],
  ]) {
    const answers = await Promise.all([adaToken, ...tokens].map(await startApi(tenants)))
    expect(answers.map(({ status }) => status)).toEqual([200, north, south, west, personal])
  }
})
