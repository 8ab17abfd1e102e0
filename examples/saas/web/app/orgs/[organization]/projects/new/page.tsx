import { createProject } from '@shared/policies'
import { auth } from '@/auth'
import { ProjectForm } from '../forms'

export default async function NewProject() {
  const { organization } = await auth.enforce(createProject)
  return (
    <section>
      <h1>New project</h1>
      <ProjectForm formKey={crypto.randomUUID()} orgId={organization?.id} />
    </section>
  )
}
