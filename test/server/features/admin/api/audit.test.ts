import { expect, test } from 'vitest'
import { allPages, overwrite, startAdminApi } from '../../../../support/admin-api.js'

test('each change is on record with its caller, and can be searched and exported', async () => {
  const { api } = await startAdminApi()
  const { headers } = await api('PATCH /users/u-ada', { disabled: true }, overwrite)
  await api('POST /roles', { name: 'Buyer' })
  await api('POST /invitations', { email: 'mia@example.com' })
  await api('DELETE /invitations/mia@example.com')

  const events = await allPages(api, '/audit-events?clientId=ops&limit=1')
  const types = ['invitation.revoked', 'invitation.created', 'role.created', 'user.changed']
  expect(events.map(({ type }) => type)).toEqual(types)
  expect(events.at(-1)).toMatchObject({
    userId: 'u-ada',
    actor: {
      via: 'admin-api',
      clientId: 'ops',
      address: '127.0.0.1',
      requestId: headers.get('x-request-id'),
    },
  })

  const lines = (await api('GET /audit-events/export?clientId=ops')).body.trim().split('\n')
  expect(lines.map((line) => JSON.parse(line))).toEqual(events.toReversed())
  const csv = await api('GET /audit-events/export?format=csv&type=role.created&since=2000-01-01')
  expect(csv.body.trim().split('\r\n')).toEqual([
    expect.stringMatching(/^id,/),
    expect.stringContaining('Buyer'),
  ])
})
