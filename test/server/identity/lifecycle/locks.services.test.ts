import pg from 'pg'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { overwrite, startAdminApi } from '../../../support/admin-api.js'
import { createPostgresDatabase, startPostgres } from '../../../support/postgres.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

// SQLite has one writer, whatever is locked.
test("editing and deleting a user do not wait for the installation's lock", async () => {
  const { server, api } = await startAdminApi({ database: await createPostgresDatabase(postgres.url) })
  const holder = new pg.Client(server.config.database)
  await holder.connect()
  onTestFinished(() => holder.end())
  await holder.query('begin; update installation set id = 1')

  const edit = { roles: [], claims: { name: 'A' }, disabled: true }
  expect((await api('PATCH /users/u-ada', edit, overwrite)).status).toBe(200)
  expect((await api('DELETE /users/u-ada')).status).toBe(204)
  await holder.query('rollback')
})
