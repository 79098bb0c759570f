# For `checkov -d cdktf.out`. Each waived check has its reason.
framework: [terraform_json]
skip-download: true
skip-check:
  # Encrypted with AWS's own keys. A key of ours would cost money, and losing it would lose the data.
  - CKV_AWS_119 # the ledger
  - CKV_AWS_145 # buckets
  - CKV_AWS_158 # logs
  - CKV_AWS_173 # the Lambda's variables, which only name the environment
  - CKV_AWS_297 # schedules, which only name a plan
  # The ledger and the execution history already record every step.
  - CKV_AWS_50 # tracing of the Lambda
  - CKV_AWS_284 # tracing of the state machine
  - CKV_AWS_285 # a log of the state machine
  # Buckets
  - CKV_AWS_18 # Access logs belong in the account's own audit bucket, or in CloudTrail.
  - CKV_AWS_21 # Only the state is versioned. Old versions of the lake would be billed, and keep values that a mask removes.
  - CKV_AWS_144 # Copying data to another region is its owner's decision.
  - CKV2_AWS_62 # Nothing listens for their events.
  # The Lambda
  - CKV_AWS_115 # A new account has no concurrency to reserve, and each execution makes one call at a time.
  - CKV_AWS_116 # No dead-letter queue: the state machine calls it synchronously, tries again, and mails a failure.
  - CKV_AWS_117 # Not in the VPC: it calls only AWS's APIs, and should not be able to reach a source.
  - CKV_AWS_272 # No code signing: the hash of its code is part of the reviewed plan.
  # The network
  - CKV_AWS_394 # Only the first zone is used, and the subnets ignore later changes of the list.
  - CKV2_AWS_5 # Glue attaches the security group to the workers of each run.
  - CKV2_AWS_11 # Flow logs are billed by volume, and nothing outside can open a connection into the VPC.
  # Others
  - CKV_AWS_26 # Alarms cannot publish to a topic under AWS's own key, and its messages leave as mail.
  - CKV_AWS_195 # The buckets encrypt what a job writes, and a Glue security configuration would rename its logs.
