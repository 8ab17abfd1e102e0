import type { Project } from '@shared/shapes'
import Link from 'next/link'
import { load } from './load'

export default async function Projects({ params }: { params: Promise<{ organization: string }> }) {
  const { organization } = await params
  const projects = await load<Project[]>('/projects')
  return (
    <section>
      <h1>Your projects</h1>
      {projects.length === 0 && <p className="note">You have no projects in this organization yet.</p>}
      <ul>
        {projects.map(({ id, name }) => (
          <li key={id}>
            <Link href={`/orgs/${organization}/projects/${id}`}>{name}</Link>
          </li>
        ))}
      </ul>
    </section>
  )
}
