import { afterAll, expect, test } from 'vitest'
import { lockOrganization } from '../../../../src/server/identity/organizations/access.js'
import { removeMemberIn, setRolesIn } from '../../../../src/server/identity/organizations/members.js'
import { revokeIn } from '../../../../src/server/identity/organizations/revocation.js'
import { administer, patiently } from '../../../support/administer.js'
import { createPostgresDatabase, startPostgres } from '../../../support/postgres.js'
import { query } from '../../store/raw-database.js'
import { introspect } from '../requests.js'
import { asViewer, issuings, racingClients, refusals } from './issuings.js'
import { adminOf, startSite } from './site.js'

// SQLite has one writer, so only on PostgreSQL can a change be under way while a grant is saved.

const postgres = await startPostgres()
afterAll(postgres.stop)

const waiting =
  "select pid from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"

const lower = (records, membership) => setRolesIn(records, membership, ['viewer'])
const remove = (records, membership) => removeMemberIn(records, membership, 'removed')

async function disable(records, { organization }) {
  await records.organizations.update(organization, { ...organization, disabled: true })
  await revokeIn(records, { organizationId: organization.id })
}

test.each(issuings)(
  '%s waits for a change that has listed the grants but not committed',
  async (_, issue) => {
    const database = await createPostgresDatabase(postgres.url)
    const server = await startSite({ clients: racingClients, database })
    const issueDuring = (change, { exclusive = false } = {}) =>
      administer(server, async ({ store }) => {
        const { issued } = await store.transaction(async (records) => {
          await lockOrganization(records, { organizationId: 'acme' }, { exclusive })
          await change(records, await records.memberships.find('acme', 'u-ada'))
          const issued = issue(server).catch((refusal) => refusal)
          await expect.poll(() => query(database, waiting), patiently).toHaveLength(1)
          return { issued }
        })
        return issued
      })

    expect(await introspect(server, await issueDuring(lower))).toMatchObject(asViewer)
    expect((await issueDuring(disable, { exclusive: true })).error).toBeOneOf(refusals)
    await adminOf(server).enable('acme')
    expect((await issueDuring(remove)).error).toBeOneOf(refusals)
    expect(await query(database, 'select id from grants where revoked = 0')).toEqual([])
  },
)

test('a member who deletes their account waits for a change to the organization, and blocks none of it', async () => {
  const database = await createPostgresDatabase(postgres.url)
  const server = await startSite({ clients: racingClients, database })
  const [[, issue]] = issuings
  await issue(server)

  await administer(server, async ({ store }) => {
    const { deleted } = await store.transaction(async (records) => {
      await lockOrganization(records, { organizationId: 'acme' })
      const deleted = server.instance.users.delete('u-ada').catch((error) => error)
      await expect.poll(() => query(database, waiting), patiently).toHaveLength(1)
      await remove(records, await records.memberships.find('acme', 'u-ada'))
      return { deleted }
    })
    expect(await deleted).toBeUndefined()
    expect(await store.users.findById('u-ada')).toBeUndefined()
  })
})
