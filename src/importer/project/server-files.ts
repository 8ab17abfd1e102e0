import { dirname, resolve } from 'node:path'
import { unreadable } from '../../server/config/formats/source.js'
import type { Report } from '../core/findings.js'
import { type Project, readProject } from './csproj.js'

export interface ServerFiles {
  /** The project that starts IdentityServer4, if one does so in its own code. */
  readonly host: Project | undefined
  readonly projects: readonly Project[]
  readonly files: readonly string[]
  isInProject(file: string): boolean
}

/**
 * Narrows a solution to the server: its host, the projects that the host references, and the files outside any
 * project. Tests and other apps have clients, users and settings that the server never saw.
 */
export function serverFiles(
  roots: readonly string[],
  files: readonly string[],
  startingTheServer: readonly string[],
  report: Report,
): ServerFiles {
  const all = files.filter((file) => /\.csproj$/i.test(file)).map(readProject)
  const byFolder = new Map(all.map((project) => [project.folder, project]))
  const ownerOf = (path: string): Project | undefined =>
    byFolder.get(path) ?? (dirname(path) === path ? undefined : ownerOf(dirname(path)))

  const starting = new Set(startingTheServer.map((file) => ownerOf(resolve(file))?.folder))
  const candidates = all.filter(({ isTest }) => !isTest)
  const [host, ...rivals] = hostsAmong(candidates, ({ folder }) => starting.has(folder))
  if (host && rivals.length > 0) {
    const names = [host, ...rivals].map(({ file }) => file).join(' and ')
    throw unreadable(roots.join(' and '), {
      message: `holds more than one server: ${names}. Name the folder of one`,
    })
  }

  const named = all.filter(({ folder }) => roots.some((root) => resolve(root) === folder))
  const projects = [...new Set([...(host ? withReferences(host, all) : candidates), ...named])]
  const folders = new Set(projects.map(({ folder }) => folder))
  for (const { file, isTest } of all.filter(({ folder }) => !folders.has(folder))) {
    const reason = isTest ? 'is a test project' : 'is no part of the server'
    report('note', { file }, `${reason}, so its files are not read. To import them, name its folder too`)
  }
  for (const { file, references } of projects) {
    for (const missing of references.filter((path) => !all.some((each) => isSamePath(each.file, path))))
      report(
        'note',
        { file },
        `references ${missing}, which is not read. If it holds clients, name its folder too`,
      )
  }

  return {
    host,
    projects,
    isInProject: (file) => ownerOf(resolve(file)) !== undefined,
    files: files.filter((file) => {
      const owner = ownerOf(resolve(file))
      return !owner || folders.has(owner.folder)
    }),
  }
}

/** The server may be set up in a library. Then its host is the web app that references that. */
function hostsAmong(projects: readonly Project[], startsServer: (project: Project) => boolean): Project[] {
  const apps = projects.filter(({ isWebApp }) => isWebApp)
  const choices = [
    apps.filter(startsServer),
    apps.filter((app) => withReferences(app, projects).some(startsServer)),
    projects.filter(startsServer),
  ]
  return choices.find((hosts) => hosts.length > 0) ?? []
}

/** Projects are mostly written on Windows, where case does not count. */
const isSamePath = (one: string, other: string) => resolve(one).toLowerCase() === resolve(other).toLowerCase()

const references = (project: Project, other: Project) =>
  project.references.some((path) => isSamePath(path, other.file))

function withReferences(project: Project, all: readonly Project[]): Project[] {
  const reached = new Set([project])
  for (const each of reached) for (const other of all) if (references(each, other)) reached.add(other)
  return [...reached]
}
