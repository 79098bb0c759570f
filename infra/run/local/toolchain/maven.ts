import { readdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../../plan/errors.js';
import { digest } from '../../../plan/text/digest.js';
import { cached, execute, type Say } from './cache.js';
import { javaHome, javaOf } from './java.js';
import { networkOptions } from './java-network.js';
import { sparkHome } from './python.js';

/**
 * The jars of `group:artifact:version` coordinates, fetched once by the Ivy that Spark brings.
 * LAKEPLAN_MAVEN_REPOSITORY names a mirror to fetch them from.
 */
export async function mavenJars(
  coordinates: readonly string[],
  say: Say,
  { transitive = false } = {},
): Promise<string[]> {
  const name = `maven-${digest([coordinates, transitive])}`;
  const folder = await cached(name, { what: coordinates.join(', '), say }, async (target) => {
    const jars = join(await sparkHome(say), 'jars');
    const ivy = join(jars, readdirSync(jars).find((jar) => jar.startsWith('ivy-')) ?? 'ivy.jar');
    await writeFile(join(target, 'ivy.xml'), ivyModule(coordinates, transitive));
    await writeFile(join(target, 'settings.xml'), ivySettings(process.env.LAKEPLAN_MAVEN_REPOSITORY));
    const args = ['-settings', 'settings.xml', '-ivy', 'ivy.xml', '-cache', 'ivy', '-types', 'jar', 'bundle'];
    const { ok, output } = await execute(
      javaOf(await javaHome(say)),
      [
        ...(await networkOptions(target)),
        '-jar',
        ivy,
        ...args,
        '-retrieve',
        'jars/[artifact]-[revision](-[classifier]).jar',
        '-warn',
      ],
      { cwd: target },
    );
    if (!ok) {
      const reason = output
        .split('\n')
        .find((line) => /Server access|not found|Exception/.test(line))
        ?.trim();
      throw new UserError(
        `Could not fetch ${coordinates.join(', ')}: ${reason ?? 'Ivy failed'}.`,
        'Check the network, or set LAKEPLAN_MAVEN_REPOSITORY to a Maven mirror.',
      );
    }
  });
  return readdirSync(join(folder, 'jars')).map((jar) => join(folder, 'jars', jar));
}

function ivyModule(coordinates: readonly string[], transitive: boolean): string {
  const dependencies = coordinates.map((coordinate) => {
    const [org, name, rev] = coordinate.split(':');
    return `<dependency org="${org}" name="${name}" rev="${rev}" conf="default->default" transitive="${transitive}"/>`;
  });
  return `<ivy-module version="2.0"><info organisation="lakeplan" module="jars"/>
    <dependencies>${dependencies.join('')}</dependencies></ivy-module>`;
}

function ivySettings(mirror: string | undefined): string {
  const root = mirror ? ` root="${encodeURI(mirror).replaceAll('&', '&amp;')}"` : '';
  return `<ivysettings><settings defaultResolver="maven"/>
    <resolvers><ibiblio name="maven" m2compatible="true"${root}/></resolvers></ivysettings>`;
}
