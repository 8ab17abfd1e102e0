import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../../support/cli.js'
import { buildDotnet, runDotnet } from '../../support/dotnet.js'
import { readFiles } from '../../support/import-sources.js'

const project = join(projectRoot, 'test/interop/dotnet/csharp-config')
await buildDotnet('csharp-config')

test('an import works out what the same code gives IdentityServer4 when .NET runs it', async () => {
  const printed = await runDotnet('csharp-config', { args: [join(project, 'settings.json')] })
  const { told: _, ...real } = await readFiles({ 'printed.json': printed })

  const names = readdirSync(project).filter((name) => /\.(?:cs|json)$/.test(name))
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(project, name))]))
  const { told, ...workedOut } = await readFiles(files, { set: new Map([['NEVER_DEFINED', 'false']]) })

  expect(told.filter((finding) => /^(?:skipped|dropped)/.test(finding))).toEqual([
    expect.stringContaining('client "replaced": the call of AddInMemoryClients on line'),
    expect.stringContaining('client "batch-002": the code makes it, but puts it in no list that is used'),
  ])
  expect(Object.keys(real.clients)).toHaveLength(14)
  expect(workedOut).toEqual(real)
})
