import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'
import { masterKey } from '../../support/database.js'
import { standardConfig } from '../../support/server.js'

function inNewFolder(more) {
  const config = {
    issuer: 'http://127.0.0.1:5001',
    database: 'postern.db',
    masterKey,
    signing: standardConfig.signing,
    users: [{ username: 'ada' }, { username: 'bo' }],
    ...more,
  }
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  return (line) => postern(line.split(' '), { cwd })
}

test('organizations are managed from the command line, before any server has started', async () => {
  const run = inNewFolder({
    organizationRoles: [{ name: 'billing' }],
    organizations: [
      { id: 'acme', name: 'Acme', domains: ['acme.example'], members: [{ user: 'ada', roles: ['owner'] }] },
    ],
  })
  expect((await run('org add globex --name Globex')).stdout).toMatch(/globex +Globex +enabled, no owner/)
  expect((await run('org add-member acme bo --role billing')).stdout).toMatch(/bo +- +billing +active/)
  expect((await run('org show acme')).stdout).toMatch(
    /domain +acme.example\n.*ada +- +owner.*bo +- +billing/s,
  )
  expect((await run('org remove-member acme ada')).stderr).toMatch(/^[^\n]*without an owner[^\n]*\n$/)
  await run('org remove-member acme bo')
  await run('org disable acme')
  await run('org delete globex')
  expect(JSON.parse((await run('org list --json')).stdout)).toMatchObject([{ id: 'acme', disabled: true }])

  const trail = (await run('audit export --organization acme --type member.removed')).stdout
  expect(JSON.parse(trail)).toMatchObject({ organizationId: 'acme', actor: { via: 'cli' } })
})

test('while organizations are off, a command works and says so', async () => {
  const { stdout, stderr } = await inNewFolder()('org add acme')
  expect(stdout).toMatch(/acme +acme +enabled/)
  expect(stderr).toContain('Warning: organizations are off')
})
