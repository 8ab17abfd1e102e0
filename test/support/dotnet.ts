import { execFile, spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { cp, mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { delimiter, join, relative } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import { projectRoot } from './cli.js'
import { freePort } from './ports.js'
import { announcesReady } from './readiness.js'

const fixtures = join(projectRoot, 'test/interop/dotnet')
const cache = join(projectRoot, 'node_modules/.cache/dotnet-fixtures')

const environment = (more) => ({
  ...process.env,
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  DOTNET_NOLOGO: '1',
  DOTNET_GENERATE_ASPNET_CERTIFICATE: 'false',
  DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: '1',
  DOTNET_EnableDiagnostics: '0',
  ...more,
})

async function execute(program, args, { cwd, env } = {}) {
  const options = { cwd, env: environment(env), maxBuffer: 64 << 20 }
  const { stdout } = await promisify(execFile)(program, args, options).catch(({ code, stdout, stderr }) => {
    throw new Error(`dotnet ${args[0]} failed (${code}):\n${stdout}${stderr}`)
  })
  return stdout
}

/** A machine may have several installations. This takes the first on the PATH that lists what is wanted. */
async function findInstallation(names, list, wanted) {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  )
  for (const program of candidates.filter((file) => existsSync(file))) {
    const version = wanted.exec(await execute(program, [list]).catch(() => ''))?.[0]
    if (version) return { program, version }
  }
}

async function findSdk() {
  const found = await findInstallation(['dotnet'], '--list-sdks', /^10\.\S+/m)
  if (!found) throw new Error('These tests need the .NET 10 SDK, and no `dotnet` on the PATH has it.')
  return found
}

/** The program that can run an assembly. An older runtime that is installed apart goes on the PATH as `dotnet6`, say. */
async function runtimeFor(assembly) {
  const { runtimeOptions } = JSON.parse(
    await readFile(assembly.replace(/dll$/, 'runtimeconfig.json'), 'utf8'),
  )
  const major = Number.parseInt(runtimeOptions.tfm.slice('net'.length), 10)
  const names = ['dotnet', `dotnet${major}`]
  const wanted = new RegExp(`^Microsoft.AspNetCore.App ${major}\\.`, 'm')
  const found = await findInstallation(names, '--list-runtimes', wanted)
  if (!found) throw new Error(`These tests need ASP.NET Core ${major}, on the PATH as ${names.join(' or ')}.`)
  return found.program
}

let foundSdk: ReturnType<typeof findSdk> | undefined
const sdk = () => (foundSdk ??= findSdk())

/** The files of a project, without what an editor's build has left there. */
async function sourcesOf(project) {
  const entries = await readdir(project, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => relative(project, join(parentPath, name)))
    .filter((file) => !/^(?:bin|obj)[\\/]|\.ts$/.test(file))
    .sort()
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return error.code !== 'ESRCH'
  }
}

/** Runs `work` while no other process holds the lock. A lock whose holder has died is taken over. */
async function withLock(lock, work) {
  for (;;) {
    try {
      await writeFile(lock, String(process.pid), { flag: 'wx' })
      return await work().finally(() => rm(lock, { force: true }))
    } catch (error) {
      if (error.code !== 'EEXIST' || error.path !== lock) throw error
    }
    const holder = Number(await readFile(lock, 'utf8').catch(() => ''))
    if (holder && !isRunning(holder)) await rm(lock, { force: true })
    else await setTimeout(200)
  }
}

/** Builds a copy of the project, and renames the result, so that `target` is either whole or absent. */
async function compile(project, sources, target) {
  const scratch = await mkdtemp(`${target}-`)
  try {
    for (const file of sources) await cp(join(project, file), join(scratch, 'project', file))
    const output = join(scratch, 'output')
    const noServers = ['--disable-build-servers', '-nodeReuse:false', '-p:UseSharedCompilation=false']
    const settings = ['-p:UseAppHost=false', '-p:NuGetAudit=false', '-p:SatelliteResourceLanguages=en']
    const args = ['build', '--configuration', 'Release', '--output', output, ...noServers, ...settings]
    await execute((await sdk()).program, args, { cwd: join(scratch, 'project') })
    await rename(output, target).catch((error) => existsSync(target) || Promise.reject(error))
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}

/**
 * Builds the project in `test/interop/dotnet/<name>`, unless the same sources have been built before, and gives
 * the assembly to run. A first build restores packages and can outlast a hook, so await it at the top of a test file.
 */
export async function buildDotnet(name) {
  const project = join(fixtures, name)
  const sources = await sourcesOf(project)
  const projectFile = sources.find((file) => /^[^\\/]+\.csproj$/.test(file))
  if (!projectFile) throw new Error(`${project} has no .csproj file.`)

  const hash = createHash('sha256').update((await sdk()).version)
  for (const file of sources) hash.update(`\0${file}\0`).update(await readFile(join(project, file)))
  const target = join(cache, `${name}-${hash.digest('hex').slice(0, 16)}`)

  if (!existsSync(target)) {
    await mkdir(cache, { recursive: true })
    await withLock(`${target}.lock`, async () => existsSync(target) || compile(project, sources, target))
  }
  return join(target, projectFile.replace(/csproj$/, 'dll'))
}

/** Runs a fixture to its end, and gives what it printed. It throws if the program fails. */
export async function runDotnet(name, { args = [], cwd, env } = {}) {
  const assembly = await buildDotnet(name)
  return execute(await runtimeFor(assembly), [assembly, ...args], { cwd, env })
}

/**
 * Starts a fixture that is an ASP.NET Core host, on a loopback port, and waits until it logs that it has started.
 * `log()` is what it has printed so far. The caller stops it, so that one host can serve a whole test file.
 */
export async function startDotnet(name, { args = [], cwd, env, port } = {}) {
  const assembly = await buildDotnet(name)
  const url = `http://127.0.0.1:${port ?? (await freePort())}`
  const host = spawn(await runtimeFor(assembly), [assembly, ...args], {
    cwd,
    env: environment({
      ASPNETCORE_URLS: url,
      'Logging__LogLevel__Microsoft.Hosting.Lifetime': 'Information',
      // ASP.NET Core would otherwise keep Data Protection keys in the home folder of whoever runs the tests.
      ...(cwd && { HOME: cwd }),
      ...env,
    }),
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  let log = ''
  for (const stream of [host.stdout, host.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      log += text
    })
  }
  const kill = () => host.kill('SIGKILL')
  process.once('exit', kill)
  host.once('close', () => process.off('exit', kill))

  await announcesReady(name, host, 'stdout', 'Application started').catch((cause) => {
    throw new Error(`${name} did not start:\n${log}`, { cause })
  })
  return {
    url,
    pid: host.pid,
    log: () => log,
    async stop(signal = 'SIGTERM') {
      if (host.kill(signal)) await once(host, 'close')
    },
  }
}
