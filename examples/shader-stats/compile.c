// Compiles one compute shader with a Vulkan driver, and prints its statistics and its assembly.
// wgpu cannot do this: it finds a device that is only simulated lost.
//
// Usage: compile ENTRY_POINT < SPIR-V

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define TRY(call) \
    do { \
        VkResult result = (call); \
        if (result < 0) { \
            fprintf(stderr, "%s gave %d\n", #call, result); \
            exit(1); \
        } \
    } while (0)
#define LOAD(name) PFN_##name name = (PFN_##name)vkGetDeviceProcAddr(device, #name)

enum { BINDINGS = 10, MOST = 64, TEXT_BYTES = 1 << 22 };

// With the robust buffer access that wgpu turns on.
static VkDevice open_device(void) {
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo instance_info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance;
    TRY(vkCreateInstance(&instance_info, NULL, &instance));
    VkPhysicalDevice physical;
    uint32_t count = 1;
    TRY(vkEnumeratePhysicalDevices(instance, &count, &physical));
    TRY(count == 1 ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED);

    VkPhysicalDeviceRobustness2FeaturesEXT robustness = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT, .robustBufferAccess2 = VK_TRUE};
    VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR executables = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR, &robustness, VK_TRUE};
    VkPhysicalDeviceFeatures features = {.robustBufferAccess = VK_TRUE};
    const char *extensions[] = {"VK_KHR_pipeline_executable_properties", "VK_EXT_robustness2"};
    float priority = 1;
    VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    VkDeviceCreateInfo info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &executables, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions, .pEnabledFeatures = &features};
    VkDevice device;
    TRY(vkCreateDevice(physical, &info, NULL, &device));
    return device;
}

// The same as `layout` in src/sieve/gpu/device/mod.rs.
static VkPipelineLayout make_layout(VkDevice device) {
    VkDescriptorSetLayoutBinding bindings[BINDINGS];
    for (uint32_t i = 0; i < BINDINGS; i++) {
        VkDescriptorType type = i == 0   ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER
                                : i == 1 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC
                                         : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
        bindings[i] = (VkDescriptorSetLayoutBinding){i, type, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    }
    VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = BINDINGS, .pBindings = bindings};
    VkDescriptorSetLayout set;
    TRY(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set));
    VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
    VkPipelineLayout layout;
    TRY(vkCreatePipelineLayout(device, &info, NULL, &layout));
    return layout;
}

static VkPipeline compile(VkDevice device, const char *entry_point) {
    static uint32_t code[1 << 20];
    VkShaderModuleCreateInfo module_info = {
        VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = fread(code, 1, sizeof code, stdin), .pCode = code};
    VkShaderModule module;
    TRY(vkCreateShaderModule(device, &module_info, NULL, &module));
    VkComputePipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR |
                 VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module, .pName = entry_point},
        .layout = make_layout(device)};
    VkPipeline pipeline;
    TRY(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    return pipeline;
}

int main(int count_of_arguments, char **arguments) {
    if (count_of_arguments != 2) {
        fprintf(stderr, "usage: compile ENTRY_POINT < SPIR-V\n");
        return 2;
    }
    VkDevice device = open_device();
    LOAD(vkGetPipelineExecutableStatisticsKHR);
    LOAD(vkGetPipelineExecutableInternalRepresentationsKHR);
    VkPipelineExecutableInfoKHR executable = {
        VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR, .pipeline = compile(device, arguments[1])};

    static VkPipelineExecutableStatisticKHR statistics[MOST];
    uint32_t count = MOST;
    for (int i = 0; i < MOST; i++) statistics[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR;
    TRY(vkGetPipelineExecutableStatisticsKHR(device, &executable, &count, statistics));
    for (uint32_t i = 0; i < count; i++) {
        printf("%s = %llu\n", statistics[i].name, (unsigned long long)statistics[i].value.u64);
    }

    static VkPipelineExecutableInternalRepresentationKHR texts[4];
    count = 4;
    for (int i = 0; i < 4; i++) {
        texts[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR;
        texts[i].dataSize = TEXT_BYTES;
        texts[i].pData = calloc(TEXT_BYTES + 1, 1);
    }
    TRY(vkGetPipelineExecutableInternalRepresentationsKHR(device, &executable, &count, texts));
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(texts[i].name, "Assembly") == 0) puts(texts[i].pData);
    }
    return 0;
}
