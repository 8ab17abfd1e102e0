import { execFileSync } from 'node:child_process'
import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import manifest from '../../../package.json' with { type: 'json' }
import { run } from '../../package/repository.js'
import { projectRoot } from '../../support/cli.js'
import { program, tarball } from '../packed.js'
import { lend, libraries, projectWith, tsc } from './projects.js'

const packedManifest = (name) =>
  JSON.parse(execFileSync('tar', ['xzOf', tarball(name), 'package/package.json']))

describe.each(['postern', 'postern-sdk'])('%s', { timeout: 240_000 }, (name) => {
  test('passes publint, with warnings counted as errors', async () => {
    expect(await run(projectRoot, [program('publint'), 'run', tarball(name), '--strict'])).toContain(
      'All good',
    )
  })

  // The other profiles demand CommonJS files. Node 20.19 needs none, which the next test shows.
  test('passes attw as a package of ES modules', async () => {
    const flags = ['--profile', 'esm-only', '--no-definitely-typed', '--no-color', '--format', 'ascii']
    const report = await run(projectRoot, [program('attw'), tarball(name), ...flags])
    for (const subpath of libraries) expect(report).toContain(`"${name}${subpath}"`)
  })

  test('can be required by a CommonJS app, which compiles', async () => {
    // Next.js is installed only with its example, and its own bundler is what loads this subpath.
    const subpaths = libraries.filter((subpath) => subpath !== '/next')
    const specifiers = [...(name === 'postern' ? [''] : []), ...subpaths].map((subpath) => name + subpath)
    const lines = specifiers.map(
      (specifier, index) => `import * as part${index} from '${specifier}'
        console.log(Object.keys(part${index}).length > 0)`,
    )
    const project = await projectWith([name], {
      'package.json': '{ "type": "commonjs" }',
      'main.ts': lines.join('\n'),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { strict: true, module: 'nodenext', target: 'es2023' },
      }),
    })
    const peers = Object.keys(packedManifest(name).peerDependencies).filter((peer) => peer !== 'next')
    lend(project, [...peers, '@types/react'])

    await run(project, [tsc])
    expect(readFileSync(join(project, 'main.js'), 'utf8')).toContain(`require("${name}/guard")`)
    expect(await run(project, [process.execPath, 'main.js'])).toBe('true\n'.repeat(specifiers.length))
  })
})

describe('postern-sdk', { timeout: 240_000 }, () => {
  test('has every subpath of postern but the server', () => {
    const { '.': _server, ...others } = manifest.exports
    const sdk = packedManifest('postern-sdk')
    expect(sdk).toMatchObject({ version: manifest.version, engines: manifest.engines })
    expect(sdk.exports).toEqual(others)
    expect(sdk.bin).toBeUndefined()
  })

  test('installs at most 30 packages and 15 MB, and its README works', async () => {
    const project = await projectWith(['postern-sdk'])
    const folder = join(project, 'node_modules')
    const { packages } = JSON.parse(readFileSync(join(folder, '.package-lock.json'), 'utf8'))
    expect(Object.keys(packages).length).toBeLessThanOrEqual(30)
    const files = readdirSync(folder, { recursive: true })
    const bytes = files.reduce((sum, file) => sum + lstatSync(join(folder, file)).size, 0)
    expect(bytes).toBeLessThanOrEqual(15_000_000)
    expect(
      files.filter((file) => /\.node$|^postern-sdk\/dist\/(?:server|cli|importer)\//.test(file)),
    ).toEqual([])

    const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(folder, 'postern-sdk/README.md'), 'utf8'))
    const call = "console.log((await handle(new Request('http://localhost/'))).status)"
    writeFileSync(join(project, 'main.ts'), example + call)
    lend(project, ['@types/node'])
    await run(project, [tsc, '--strict', '--module', 'nodenext', 'main.ts'])
    expect(await run(project, [process.execPath, 'main.js'])).toBe('401\n')
  })
})
