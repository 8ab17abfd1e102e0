import type { Report } from '../core/findings.js'
import type { Version } from '../definitions/versions.js'
import type { PackageReference, Project } from './csproj.js'

/** The packages that reveal IdentityServer4's version, the surest first. Its other packages have numbers of their own. */
const revealing: readonly (readonly [name: RegExp, versionOf: (major: number) => number])[] = [
  [
    /^IdentityServer4(?:\.(?:AspNetIdentity|EntityFramework|EntityFramework\.Storage|Storage))?$/i,
    (major) => major,
  ],
  [/^Microsoft\.AspNetCore\.ApiAuthorization\.IdentityServer$/i, (major) => (major < 5 ? 3 : 4)],
  [/^Volo\.Abp\.(?:IdentityServer\.\w+|Account\.Web\.IdentityServer)$/i, (major) => (major < 4 ? 3 : 4)],
  // Its successor kept the defaults of version 4.
  [/^Duende\.IdentityServer(?:\.|$)/i, () => 4],
]

/** Returns the version whose defaults apply, unless `--source-version` has settled that. */
export function versionOfProjects(
  projects: readonly Project[],
  given: Version | undefined,
  report: Report,
): Version | undefined {
  const packages = projects.flatMap((project) => project.packages)
  const found = revealing
    .map(([name, versionOf]) =>
      packages.flatMap((reference) => {
        const major = majorOf(reference)
        return name.test(reference.name) && major
          ? { reference, version: nearestKnown(versionOf(major)) }
          : []
      }),
    )
    .find((each) => each.length > 0)

  const [first] = found ?? []
  if (!first) return given
  const rival = found?.find(({ version }) => version !== first.version)
  const { name, version, place } = first.reference
  const uses = `uses ${name} ${version}`

  if (given && given !== first.version)
    report('note', place, `${uses}, but --source-version ${given} decides`)
  else if (given) return given
  else if (rival) {
    const other = `${rival.reference.place.file} uses ${rival.reference.name} ${rival.reference.version}`
    report('note', place, `${uses}, but ${other}. Give --source-version`)
    return undefined
  } else report('note', place, `${uses}, so the defaults are those of version ${first.version}`)
  return given ?? first.version
}

/** A version may be a range, such as [3.1,4.0), or float, as in 4.*. NuGet takes the lowest. */
const majorOf = ({ version = '' }: PackageReference) => Number(/^[[(]?\s*(\d+)/.exec(version)?.[1])

const nearestKnown = (major: number): Version => (major >= 4 ? 4 : major === 3 ? 3 : 2)
