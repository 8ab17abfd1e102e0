import type { Project } from '@shared/shapes'
import Link from 'next/link'
import { api, auth } from '@/auth'

export default async function Home() {
  if ((await auth.principal()).kind === 'anonymous') {
    return (
      <section>
        <h1>Projects and their invoices</h1>
        <p className="note">Members see a project's invoices, and approve them up to their own limit.</p>
        <Link href="/auth/login" className="button">
          Sign in
        </Link>
      </section>
    )
  }

  const projects = await api.get<Project[]>('/projects')
  if (!projects.ok) throw projects.error
  return (
    <section>
      <h1>Your projects</h1>
      {projects.body.length === 0 && <p className="note">You are not a member of any project yet.</p>}
      <ul>
        {projects.body.map(({ id, name }) => (
          <li key={id}>
            <Link href={`/projects/${id}`}>{name}</Link>
          </li>
        ))}
      </ul>
    </section>
  )
}
