import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { refresh } from '../../../support/oauth.js'
import { mia, singleSignOn, startConnected, tokensOf } from '../../identity/connections/site.js'
import { scimClient, setActive } from './site.js'

async function startBoth() {
  const site = await startConnected({ groupRoles: [] })
  const { token } = (await site.api('POST /organizations/acme/scim-tokens')).body
  return { ...site, scim: scimClient(site.server, token) }
}

const claimsOf = ({ access_token }) => decodeJwt(access_token)

test('single sign-on finds the account that SCIM made, and brings back nobody whom SCIM let go', async () => {
  const site = await startBoth()
  const { server, api, scim } = site
  const id = await scim.addUser('Mia@acme.example')
  await api(`PUT /organizations/acme/scim-groups/${await scim.addGroup('Helpdesk', id)}`, {
    roles: ['support'],
  })
  const [{ userId }] = (await api('GET /organizations/acme/members?search=mia')).body.items
  const tokens = await tokensOf(site, mia)
  expect(claimsOf(tokens)).toMatchObject({ sub: userId, org_id: 'acme', org_roles: ['support'] })

  await scim.patch(`/Users/${id}`, setActive(false))
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await singleSignOn(site, mia, {}, tokens.browser)).code).toBeUndefined()
  await scim.patch(`/Users/${id}`, setActive(true))
  expect(claimsOf(await tokensOf(site, mia))).toMatchObject({ sub: userId, org_roles: ['support'] })

  await scim(`DELETE /Users/${id}`)
  expect((await singleSignOn(site, mia)).code).toBeUndefined()
  await scim.addUser(mia.email)
  const successor = claimsOf(await tokensOf(site, mia))
  expect([successor.sub === userId, successor.org_roles]).toEqual([false, []])
})

test('SCIM takes up someone who first came by single sign-on', async () => {
  const site = await startBoth()
  const tokens = await tokensOf(site, mia)
  await site.scim.addUser(mia.email, { active: false })
  await expect(refresh(site.server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await singleSignOn(site, mia)).code).toBeUndefined()
})
