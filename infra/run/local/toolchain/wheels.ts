import { join } from 'node:path';
import { GLUE_WHEELS, JOB_LIBRARIES, requirementOf } from '../../../plan/libraries/python.js';
import { digest } from '../../../plan/text/digest.js';
import { cached, type Say } from './cache.js';
import { jobEnvironment, pip } from './python.js';

/** Glue 5.1 runs on Amazon Linux 2023, whose glibc 2.34 takes wheels for that version and earlier ones. */
const GLUE_PLATFORM = ['--python-version=3.11', '--implementation=cp', '--platform=manylinux_2_28_x86_64'];

/** The files of GLUE_WHEELS, from pip's index. They are for Glue, whatever this machine is. */
export async function glueWheels(say: Say): Promise<string[]> {
  const wanted = JOB_LIBRARIES.filter(({ wheel }) => wheel).map(requirementOf);
  const environment = await jobEnvironment(say);
  const folder = await cached(`wheels-${digest(GLUE_WHEELS)}`, { what: "Glue's wheels, about 30 MB", say }, (target) =>
    pip(environment, 'download', ['--dest', target, '--no-deps', '--only-binary=:all:', ...GLUE_PLATFORM, ...wanted]),
  );
  return GLUE_WHEELS.map((wheel) => join(folder, wheel));
}
