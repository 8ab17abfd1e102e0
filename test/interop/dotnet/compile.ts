import { execFile } from 'node:child_process'
import { readdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'

export const dotnetEnv = { DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: '1', DOTNET_CLI_TELEMETRY_OPTOUT: '1' }

const dotnet = async (...args) => {
  const options = { env: { ...process.env, ...dotnetEnv } }
  const { stdout } = await promisify(execFile)('dotnet', args, options).catch(({ code, stdout, stderr }) => {
    throw new Error(`dotnet failed (${code}). These tests need the SDK of .NET Core 2.1.\n${stdout}${stderr}`)
  })
  return stdout
}

/** 2.1 is the last version whose shared framework holds the OpenIdConnect and JwtBearer handlers, so it needs no NuGet. */
function locate(listing, name = '') {
  const found = new RegExp(`^${name} ?(2\\.1\\.\\d+) \\[(.+)\\]`, 'm').exec(listing)
  if (!found) throw new Error(`These tests need .NET Core 2.1, and dotnet has:\n${listing}`)
  return { version: found[1], folder: join(found[2], found[1]) }
}

/** Compiles `NAME.cs` of this folder into `target`, and gives the file that `dotnet` runs. */
export async function compile(name, target) {
  const runtimes = await dotnet('--list-runtimes')
  const [aspNet, core] = ['Microsoft.AspNetCore.App', 'Microsoft.NETCore.App'].map((it) =>
    locate(runtimes, it),
  )
  const references = []
  for (const { folder } of [aspNet, core]) {
    const libraries = (await readdir(folder)).filter((file) => file.endsWith('.dll'))
    references.push(...libraries.map((file) => `-reference:${join(folder, file)}`))
  }

  const compiler = join(locate(await dotnet('--list-sdks')).folder, 'Roslyn/bincore/csc.dll')
  const program = join(target, `${name}.dll`)
  const source = join(import.meta.dirname, `${name}.cs`)
  await dotnet(
    compiler,
    '-nologo',
    '-langversion:7.3',
    '-nowarn:1701',
    `-out:${program}`,
    ...references,
    source,
  )

  const framework = { name: 'Microsoft.AspNetCore.App', version: aspNet.version }
  await writeFile(
    join(target, `${name}.runtimeconfig.json`),
    JSON.stringify({ runtimeOptions: { framework } }),
  )
  return program
}
