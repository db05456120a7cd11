# An Open Job Description template: scan in chunks, prepare once, render and encode in chunks, join.
# Every worker needs `lipdub` on its path, and must see the footage and Folder.
#
#   openjd run sample_scenes/farm.yaml -p Actor=actor.mp4 -p Driver=translator.mp4 \
#       -p Frames=1-250 -p Folder=work -p Output=dubbed.mp4
specificationVersion: jobtemplate-2023-09
extensions: [TASK_CHUNKING]
name: LipDub

parameterDefinitions:
  - name: Actor
    type: PATH
    objectType: FILE
    dataFlow: IN
  - name: Driver
    type: PATH
    objectType: FILE
    dataFlow: IN
  - name: DriverKind
    type: STRING
    allowedValues: [translator, audio, cues]
    default: translator
  - name: Frames
    description: All of the plate's frames, such as 1-250. Join fails if any is left out.
    type: STRING
  - name: ChunkSize
    type: INT
    minValue: 1
    default: 250
  - name: Folder
    description: Shared storage for the cache, the shot and the chunks.
    type: PATH
    objectType: DIRECTORY
    dataFlow: INOUT
  - name: Output
    type: PATH
    objectType: FILE
    dataFlow: OUT

jobEnvironments:
  - name: SharedCache
    variables:
      LIPDUB_CACHE: "{{Param.Folder}}/cache"

steps:
  - name: Scan
    parameterSpace:
      taskParameterDefinitions:
        - name: Frames
          type: CHUNK[INT]
          range: "{{Param.Frames}}"
          chunks:
            defaultTaskCount: "{{Param.ChunkSize}}"
            rangeConstraint: CONTIGUOUS
    script:
      actions:
        onRun:
          command: lipdub
          args: [scan, "{{Param.Actor}}", --frames, "{{Task.Param.Frames}}"]

  - name: Prepare
    dependencies: [{ dependsOn: Scan }]
    script:
      actions:
        onRun:
          command: lipdub
          args:
            - dub
            - "{{Param.Actor}}"
            - "--{{Param.DriverKind}}"
            - "{{Param.Driver}}"
            - --no-bake
            - -o
            - "{{Param.Folder}}/shot.blend"

  - name: Render
    dependencies: [{ dependsOn: Prepare }]
    parameterSpace:
      taskParameterDefinitions:
        - name: Frames
          type: CHUNK[INT]
          range: "{{Param.Frames}}"
          chunks:
            defaultTaskCount: "{{Param.ChunkSize}}"
            rangeConstraint: CONTIGUOUS
    script:
      actions:
        onRun:
          command: lipdub
          args:
            - chunk
            - "{{Param.Folder}}/shot.blend"
            - --frames
            - "{{Task.Param.Frames}}"
            - --encode
            - "{{Param.Output}}"
            - -o
            - "{{Param.Folder}}/chunks"

  - name: Join
    dependencies: [{ dependsOn: Render }]
    script:
      actions:
        onRun:
          command: lipdub
          args: [join, "{{Param.Folder}}/shot.blend", "{{Param.Folder}}/chunks", -o, "{{Param.Output}}"]
