import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { folderWith, followCurl, projectRoot, serve } from '../support/cli.js'
import { freshRepository, run, shareDependencies } from './repository.js'

const sources = {
  async 'npm pack'(repository) {
    shareDependencies(repository)
    await run(repository, ['npm', 'pack'])
    return join(repository, `postern-${manifest.version}.tgz`)
  },
  'a git URL': (repository) => `git+${pathToFileURL(repository)}`,
}

async function expectTokenFromStarterConfig(project) {
  const cli = join(project, 'node_modules/.bin/postern')
  const nextSteps = await run(project, [cli, 'init'])
  const server = await serve([], { cli, cwd: project })
  expect(nextSteps).toContain('http://127.0.0.1:5001/connect/token')
  expect(await (await followCurl(nextSteps)).json()).toMatchObject({ token_type: 'Bearer' })
  expect(await server.stop()).toMatchObject({ code: 0 })
}

async function expectCSharpToImport(project) {
  const code = 'using IdentityServer4.Models; class Config { public ApiScope[] All => [new("read")]; }'
  writeFileSync(join(project, 'Config.cs'), code)
  expect(readdirSync(join(project, 'node_modules'))).not.toContain('tree-sitter-c-sharp')
  expect(readdirSync(join(project, 'node_modules/postern/dist/importer/csharp/syntax'))).toContain(
    'tree-sitter-c_sharp.LICENSE',
  )
  expect(await run(project, [join(project, 'node_modules/.bin/postern'), 'import', 'Config.cs'])).toMatch(
    /API scopes +1 /,
  )
}

/** These need their framework. The tests in test/stacks install each beside the packed package. */
const ofFrameworks = ['./next', './nestjs', './react']
const subpaths = Object.keys(manifest.exports).filter(
  (subpath) => subpath !== './package.json' && !ofFrameworks.includes(subpath),
)

/** Compiles a strict project that imports these subpaths, and gives every file that the compiler read. */
function compileImporting(project, imported) {
  const lines = imported.map(
    (subpath, index) => `import * as part${index} from 'postern${subpath.slice(1)}'
      console.log(Object.keys(part${index}).length > 0)`,
  )
  const compilerOptions = { strict: true, skipLibCheck: false, module: 'nodenext', target: 'es2023' }
  writeFileSync(join(project, 'main.ts'), lines.join('\n'))
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.ts'] }))
  return run(project, [join(projectRoot, 'node_modules/.bin/tsc'), '--listFiles'])
}

/** Neither Express nor Hono is installed here, so their adapters are shown to need neither. */
async function expectEverySubpathToImport(project) {
  expect(await compileImporting(project, subpaths)).toContain('node_modules/fastify/')
  expect(await run(project, [process.execPath, 'main.js'])).toBe('true\n'.repeat(subpaths.length))
}

async function expectFastifyOnlyInItsSubpath(project) {
  const others = subpaths.filter((subpath) => subpath !== './fastify')
  expect(await compileImporting(project, others)).not.toMatch(/node_modules\/@?fastify\//)
}

test.each(Object.keys(sources))(
  'installed from %s, it serves and imports',
  { timeout: 400_000 },
  async (source) => {
    const project = folderWith({ 'package.json': '{ "type": "module" }' })
    const specifier = await sources[source](await freshRepository(folderWith()))
    // npm builds a package from git with a script. A packed one must work with scripts off.
    const scripts = specifier.startsWith('git+') ? [] : ['--ignore-scripts']
    await run(project, ['npm', 'install', '--no-audit', '--prefer-offline', ...scripts, specifier])

    const shipped = readdirSync(join(project, 'node_modules/postern'))
    expect(shipped).toEqual(expect.arrayContaining(['LICENSE', 'dist']))
    expect(shipped).not.toContain('test')
    await expectTokenFromStarterConfig(project)
    await expectCSharpToImport(project)
    await expectEverySubpathToImport(project)
    await expectFastifyOnlyInItsSubpath(project)
  },
)
