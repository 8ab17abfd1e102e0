import express from 'express'
import * as oidc from 'openid-client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { role } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { discover, signInWith } from '../server/oauth/relying-party.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { orders, password, startServer, web } from '../support/server.js'

const allScopes = ['employees.read', 'employees.edit', 'employees.admin']

async function startEmployeeApi() {
  const server = await startServer({
    apiScopes: [
      { name: 'employees.read', roles: ['Employee.Readonly'] },
      { name: 'employees.edit', roles: ['Employee.Edit'] },
      { name: 'employees.admin', roles: ['Employee.Admin'] },
    ],
    apiResources: [{ name: 'employees', scopes: allScopes, userClaims: ['role'] }],
    clients: [
      { ...orders, allowedScopes: allScopes },
      { ...web, allowedScopes: ['openid', ...allScopes], alwaysSendClientClaims: true },
    ],
    users: [{ username: 'ada', password, roles: ['Employee.Edit'] }],
  })
  const guard = createGuard({ schemes: [bearer({ authority: server.issuer, audience: 'employees' })] })
  onTestFinished(() => guard.close())

  const done = (_req, res) => res.end()
  const app = express().use(protect(guard))
  app.get('/employees', allow(role('Employee.Readonly', 'Employee.Edit', 'Employee.Admin')), done)
  app.put('/employees', allow(role('Employee.Edit', 'Employee.Admin')), done)
  app.delete('/employees', allow(role('Employee.Admin')), done)
  const url = `${await serveOnLoopback(app)}/employees`

  const statusesFor = ({ access_token }) =>
    Promise.all(
      ['GET', 'PUT', 'DELETE'].map(
        async (method) =>
          (await fetch(url, { method, headers: { authorization: `Bearer ${access_token}` } })).status,
      ),
    )
  return { server, statusesFor }
}

test("a machine's scope gives it the level of that scope's role", async () => {
  const { server, statusesFor } = await startEmployeeApi()
  const machine = await discover(server, 'orders')
  const statusesWith = async (scope) => statusesFor(await oidc.clientCredentialsGrant(machine, { scope }))
  expect(await statusesWith('employees.read')).toEqual([200, 403, 403])
  expect(await statusesWith('employees.edit')).toEqual([200, 200, 403])
  expect(await statusesWith('employees.admin')).toEqual([200, 200, 200])
})

test('a person has the level of their own role, whatever scopes the app asked for', async () => {
  const { server, statusesFor } = await startEmployeeApi()
  const tokens = await signInWith(server, await discover(server), {
    scope: ['openid', ...allScopes].join(' '),
  })
  expect(tokens.scope).toContain('employees.admin')
  expect(await statusesFor(tokens)).toEqual([200, 200, 403])
})
